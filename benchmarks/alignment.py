"""Alignment: success, honesty and time, beside Open3D and trimesh in the same run."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from statistics import median

from benchmarks.alignment_cases import (
    BEND,
    SIZE,
    Case,
    individual_cases,
    mesh_cases,
    other_meshes,
    scan_cases,
    shared_meshes,
    tissue_cases,
)
from benchmarks.alignment_rivals import open3d_pose, trimesh_pose
from benchmarks.measure import Result
from riswie_core import Transform, align
from riswie_core.alignment.result import Alignment

# No setting was tuned with this seed.
SEED = 4096
RIGHT_WITHIN, RIGHT_DEGREES = 0.05, 10.0
# Open3D's voxel, in radii. Coarser is faster, and the time target is held against the faster.
VOXELS = (0.07, 0.1)
# trimesh takes seconds a pair, so it gets only this many pairs of each kind.
TRIMESH_PAIRS = 4


@dataclass(frozen=True)
class Trial:
    right: bool
    seconds: float
    warned: bool = False


def run() -> list[Result]:
    meshes, others = shared_meshes(), other_meshes()
    scans = list(scan_cases(seed=SEED))
    open3d_pose(scans[0], VOXELS[0])  # imports are not timed
    _ours(scans[0], RIGHT_WITHIN)
    results: list[Result] = []
    trials: dict[str, list[Trial]] = {}
    for title, cases, allowed, needed, time_limit in (
        ("Meshes, whole", mesh_cases(meshes, 0.0, seed=SEED), RIGHT_WITHIN, 24, 0.5),
        ("Meshes, 20% cut off", mesh_cases(meshes, 0.2, seed=SEED), RIGHT_WITHIN, 24, 1.0),
        ("Meshes, 40% cut off", mesh_cases(meshes, 0.4, seed=SEED), RIGHT_WITHIN, 22, 1.0),
        ("Range scans, error under 1%", scans, 0.01, 3, 1.0),
        ("Other meshes, whole", mesh_cases(others, 0.0, seed=SEED), RIGHT_WITHIN, None, 0.5),
        ("Other meshes, 40% cut off", mesh_cases(others, 0.4, seed=SEED), RIGHT_WITHIN, None, 1.0),
        (
            f"Meshes bent by {BEND:.0%} and resized by {SIZE:.0%}, error under 10%",
            individual_cases(meshes, seed=SEED),
            0.1,
            None,
            None,
        ),
    ):
        trials[title], rows = _contest(title, list(cases), allowed, needed, time_limit)
        results += rows
    # These are often too hard, which is what gives wrong poses to count the warnings of.
    for missing in (0.5, 0.6):
        title = f"Meshes, {missing:.0%} cut off both sides: right poses"
        hard = mesh_cases(meshes, missing, seed=SEED, both=True)
        trials[title] = [_ours(case, RIGHT_WITHIN) for case in hard]
        results.append(Result(title, _count(trials[title])))
    for study in ("dlpfc", "merfish_hypothalamus"):
        sections = list(tissue_cases(study, seed=SEED))
        guided = trials[f"{study} guided"] = [_ours_on_tissue(case, "labels") for case in sections]
        unguided = trials[study] = [_ours_on_tissue(case, None) for case in sections]
        work = f"{study}, within {RIGHT_DEGREES:.0f} degrees and unmirrored"
        results.append(
            Result(f"{work}: guided", _count(guided), "all", all(t.right for t in guided))
        )
        results.append(Result(f"{work}: unguided", _count(unguided)))
    wrong = [trial for group in trials.values() for trial in group if not trial.right]
    right = [trial for trial in trials["Meshes, whole"] if trial.right]
    return [
        *results,
        _warned("Wrong poses that carry a warning", wrong, "9 in 10 or more", 0.9, 1.0),
        _warned("Right poses of whole meshes that warn", right, "1 in 10 or fewer", 0.0, 0.1),
        _warned("Unguided square sections that warn", trials["merfish_hypothalamus"], "all", 1, 1),
    ]


def _contest(
    title: str, cases: list[Case], allowed: float, needed: int | None, time_limit: float | None
) -> tuple[list[Trial], list[Result]]:
    """Our trials on the cases, and the rows that set them beside the rivals'."""
    # The methods take turns on each case, so that a busy spell slows all alike.
    rounds = [
        [_ours(case, allowed)]
        + [_rival(partial(open3d_pose, voxel_share=voxel), case, allowed) for voxel in VOXELS]
        for case in cases
    ]
    ours, *open3d = (list(column) for column in zip(*rounds, strict=True))
    rivals = {f"Open3D at voxel {v}": trials for v, trials in zip(VOXELS, open3d, strict=True)}
    if needed is not None and (with_mesh := [case for case in cases if case.mesh is not None]):
        few = with_mesh[:: len(with_mesh) // TRIMESH_PAIRS]
        rivals["trimesh"] = [_rival(trimesh_pose, case, allowed) for case in few]
    beside = "; ".join(f"{name}: {_count(trials)}" for name, trials in rivals.items())
    times = "; ".join(f"{name}: {_milliseconds(trials):,.0f} ms" for name, trials in rivals.items())
    ratio = _milliseconds(ours) / min(map(_milliseconds, open3d))
    return ours, [
        Result(
            f"{title}: right poses",
            f"{_count(ours)} ({beside})",
            "" if needed is None else f"{needed} of {len(ours)}",
            None if needed is None else sum(trial.right for trial in ours) >= needed,
        ),
        Result(
            f"{title}: median time over the faster Open3D's",
            f"{ratio:.2f} ({_milliseconds(ours):.0f} ms; {times})",
            "" if time_limit is None else f"at most {time_limit}",
            None if time_limit is None else ratio <= time_limit,
        ),
    ]


def _ours(case: Case, allowed: float) -> Trial:
    start = time.perf_counter()
    result = align(case.fixed, case.moving)
    _ = result.rmse  # measured on first use, and Open3D's time includes its own
    seconds = time.perf_counter() - start
    return Trial(case.error(result.transform) < allowed, seconds, _doubts(result))


def _ours_on_tissue(case: Case, guide: str | None) -> Trial:
    start = time.perf_counter()
    result = align(case.fixed, case.moving, guide=guide)
    seconds = time.perf_counter() - start
    return Trial(case.degrees(result.transform) < RIGHT_DEGREES, seconds, _doubts(result))


def _doubts(result: Alignment) -> bool:
    """Whether a warning doubts the pose. One that only announces a mirror does not count."""
    return any(warning.kind != "mirror" for warning in result.warnings)


def _rival(method: Callable[[Case], Transform], case: Case, allowed: float) -> Trial:
    start = time.perf_counter()
    pose = method(case)
    seconds = time.perf_counter() - start
    return Trial(case.error(pose) < allowed, seconds)


def _warned(work: str, trials: list[Trial], target: str, least: float, most: float) -> Result:
    warned = sum(trial.warned for trial in trials)
    met = least <= warned / len(trials) <= most if trials else None
    return Result(work, f"{warned} of {len(trials)}", target, met)


def _count(trials: list[Trial]) -> str:
    return f"{sum(trial.right for trial in trials)} of {len(trials)}"


def _milliseconds(trials: Iterable[Trial]) -> float:
    return 1e3 * median(trial.seconds for trial in trials)
