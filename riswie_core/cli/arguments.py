"""The command's subcommands and flags."""

import argparse
from pathlib import Path
from typing import Any, NoReturn

from riswie_core.errors import InputError
from riswie_core.version import __version__

_METHODS = (
    "riswie (default), joint, soft, boosted-wasserstein, boosted-sliced, euclidean, wasserstein, "
    "sliced, gromov, procrustes or risgw"
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later flag shares its start.
        super().__init__(**options, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="riswie",
        description="Compare, align and group shapes. With no subcommand, open the app.",
    )
    parser.add_argument("--version", action="version", version=f"riswie {__version__}")
    _add_serving(parser.add_argument_group("the app"))
    commands = parser.add_subparsers(dest="command", title="subcommands", metavar="SUBCOMMAND")
    for name, summary, add_own in (
        ("info", "say what a file holds and how it is read", _add_info),
        ("compare", "the distance between two shapes", _add_compare),
        ("align", "lay shape B over shape A", _add_align),
        ("apply", "put a saved transform on a file", _add_apply),
        ("cluster", "group a collection of shapes", _add_cluster),
        ("stacks", "sort tissue sections into stacks, and align them", _add_stacks),
        ("index", "save or update a folder's index", _add_index),
        ("nearest", "find a shape's neighbours in an index", _add_nearest),
    ):
        command = commands.add_parser(name, help=summary, description=f"{name}: {summary}.")
        command.add_argument("--json", action="store_true", help="print the result as JSON")
        add_own(command)
    return parser


def _add_serving(group: Any) -> None:
    add = group.add_argument
    add("--port", type=int, metavar="N", help="default: the first free one from 8501")
    add("--no-browser", action="store_true", help="do not open a browser")
    add("--host", default="127.0.0.1", metavar="ADDRESS", help="listen here, not on 127.0.0.1")
    add("--allow-host", action="append", default=[], metavar="NAME", help="serve this name too")
    add("--data-root", type=Path, metavar="FOLDER", help="read paths only under this folder")
    add("--own-embedding", metavar="FILE.py:FUNCTION", help="offer this embedding on the pages")


def _add_info(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", type=Path, metavar="FILE")
    _add_reading(command)


def _add_compare(command: argparse.ArgumentParser) -> None:
    command.add_argument("a", type=Path, metavar="A")
    command.add_argument("b", type=Path, metavar="B")
    _add_distance(command)
    _add_reading(command)


def _add_align(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("a", type=Path, metavar="A", help="the fixed shape")
    add("b", type=Path, metavar="B", help="the moving shape")
    _add_output(command, "FILE", "write B, aligned, here")
    add("--transform", type=Path, metavar="FILE", help="write the transform as JSON")
    add("--matrix", type=Path, metavar="FILE", help="write the transform as a plain matrix")
    add("--report", type=Path, metavar="FILE", help="write an HTML report")
    add("--pose", type=int, default=1, metavar="N", help="take the Nth best pose")
    _add_pose(command)
    _add_reading(command)


def _add_apply(command: argparse.ArgumentParser) -> None:
    command.add_argument("transform", type=Path, metavar="TRANSFORM", help="JSON, or a matrix")
    command.add_argument("file", type=Path, metavar="FILE")
    command.add_argument("--inverse", action="store_true", help="undo the transform instead")
    _add_output(command, "FILE", "write the moved file here", required=True)
    _add_reading(command)


def _add_cluster(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("-k", type=int, metavar="N", help="how many clusters (default: the best by silhouette)")
    add(
        "--pipeline",
        default="agglomerative",
        metavar="NAME",
        help="agglomerative (default), kmeans, kmedoids or spectral; the last three may follow "
        "mds2-, mds3-, tsne2- or tsne3-",
    )
    add("--align-to", metavar="NAME", help="align all to this shape, or each to its 'medoid'")
    add("--compare-methods", nargs="+", metavar="METHOD", help="score these side by side")
    _add_collection(command)
    _add_pose(command)


def _add_stacks(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("-k", type=int, required=True, metavar="N", help="how many stacks")
    add("--sizes", type=int, nargs="+", metavar="N", help="each stack's size (default: equal)")
    add(
        "--weight",
        type=float,
        help="of shape against markers or labels, from 0 to 1 (default: 0.5 if all sections "
        "have either, else 1)",
    )
    add("--content", choices=["markers", "labels"], help="what the rest of the weight goes to")
    add(
        "--order",
        choices=["given", "name", "similarity"],
        help="of the sections (default: as labels.csv gives it, else by name)",
    )
    add("--spacing", type=float, default=1.0, help="between sections in z (default: 1)")
    _add_collection(command)
    _add_pose(command, stacked=True)


def _add_index(command: argparse.ArgumentParser) -> None:
    command.add_argument("folder", type=Path, metavar="FOLDER")
    command.add_argument("index", type=Path, metavar="INDEX", help="the file that holds the index")
    _add_scheduler(command)
    _add_axes(command.add_argument_group("the distance"))
    _add_reading(command)


def _add_nearest(command: argparse.ArgumentParser) -> None:
    command.add_argument("file", type=Path, metavar="FILE")
    command.add_argument("index", type=Path, metavar="INDEX")
    command.add_argument("-n", type=int, default=5, metavar="N", help="how many (default: 5)")


def _add_collection(command: argparse.ArgumentParser) -> None:
    command.add_argument("folder", type=Path, metavar="FOLDER", help="or a zip, or one table")
    command.add_argument("--split-by", metavar="COLUMN", help="one shape for each of its values")
    _add_output(command, "DIR", "write the results into this folder")
    _add_scheduler(command)
    _add_distance(command)
    _add_reading(command)


def _add_scheduler(command: argparse.ArgumentParser) -> None:
    command.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def _add_output(command: Any, kind: str, meaning: str, *, required: bool = False) -> None:
    command.add_argument("-o", "--output", type=Path, metavar=kind, help=meaning, required=required)
    command.add_argument("--force", action="store_true", help="overwrite files that exist")


def _add_reading(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("reading").add_argument
    add("--columns", nargs="+", metavar="NAME", help="the coordinate columns, or 'all'")
    add("--label", metavar="NAME", help="the column of labels, such as cell types")
    add("--markers", nargs="*", metavar="NAME", help="the columns of marker values")
    add("--sampling", choices=["surface", "vertices"], default="surface", help="of a mesh")
    add("--drop-strays", action="store_true", help="leave out points far from all the rest")


def _add_axes(group: Any) -> None:
    add = group.add_argument
    add("--embedding", default="pca", metavar="NAME", help="pca, diffusion or FILE.py:FUNCTION")
    add("--n-axes", type=int, metavar="N", help="how many axes to match")
    add("--normalize", action="store_true", help="bring every shape to size 1")


def _add_distance(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("the distance")
    group.add_argument("--method", default="riswie", metavar="NAME", help=_METHODS)
    _add_axes(group)
    group.add_argument("--beta", type=float, help="soft: how sharply signs are chosen")
    group.add_argument("--epsilon", type=float, help="soft: how much the pairing is blurred")
    group.add_argument("--max-points", type=int, metavar="N", help="slow methods: the sample size")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="slow methods: its seed")


def _add_pose(command: argparse.ArgumentParser, *, stacked: bool = False) -> None:
    add = command.add_argument_group("the pose").add_argument
    if not stacked:
        add("--no-refine", action="store_true", help="keep the pose that RISWIE's axes give")
    mirror = "never" if stacked else "auto"
    add("--mirror", choices=["auto", "never", "always"], default=mirror, help=f"default: {mirror}")
    add("--scale", action="store_true", help="also fit one scale factor")
    guide = (
        "labels, or else three or more markers, if all sections have them" if stacked else "none"
    )
    add("--guide", choices=["labels", "markers", "none"], help=f"default: {guide}")
