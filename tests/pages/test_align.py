import numpy as np
import pytest

import riswie_core as rw


def from_paths(fixed, moving):
    sources = {"fixed source": "Path", "moving source": "Path"}
    return sources | {"fixed path": str(fixed), "moving path": str(moving)}


def test_opens_on_a_result_with_every_figure_and_no_warning(open_page):
    page = open_page("align")
    assert float(page.numbers["RISWIE distance"]) > 0
    assert len(page.figures) == 7
    assert not page.app.warning


def test_real_sections_give_the_reference_distance_and_are_guided(open_page, data):
    sections = data / "tissue" / "dlpfc"
    page = open_page("align", from_paths(sections / "151507.csv", sections / "151508.csv"))
    assert page.numbers["RISWIE distance"] == "83.3"
    assert "Guide agreement" in page.numbers
    assert "layer" in page.said("caption")


@pytest.mark.parametrize(
    ("pair", "words"),
    [
        ("Left and right", "mirror"),
        ("Tied axes", "nearly the same"),
        ("Different units", "different units"),
    ],
)
def test_warnings(open_page, pair, words):
    assert words in open_page("align").use("selectbox", "example pair", pair).said("warning")


def test_a_nearly_symmetric_shape_warns_of_its_sign(open_page, data):
    skull = data / "meshes" / "skull.obj"
    page = open_page("align", from_paths(skull, data / "meshes" / "goathead.obj"))
    assert "either way round" in page.said("warning")


def test_the_offer_to_normalise_ends_the_warning(open_page):
    page = open_page("align").use("selectbox", "example pair", "Different units")
    page.press("Normalise")
    assert float(page.numbers["RISWIE distance"]) < 1e-6
    assert page.numbers["Overlap"] == "100%"
    assert "units" not in page.said("warning")


def test_display_options_never_recompute(open_page, forbid):
    page = open_page("align")
    first = page.figures
    forbid("pages.aligning.pair.align", "pages.aligning.pair.compare")
    page.set({"overlay time": "Before", "marginals form": "Quantile functions"})
    assert page.figures[0] != first[0]
    assert page.figures[2] != first[2]


def test_a_forced_matching_changes_its_figures_and_not_the_result(open_page):
    page = open_page("align")
    numbers, before = page.numbers, page.figures
    (moved,) = (caption.value for caption in page.app.caption if "refinement" in caption.value)
    page.use("selectbox", "Signed permutation", 20)
    changed = [old != new for old, new in zip(before, page.figures, strict=True)]
    assert changed[:5] == [False, True, True, True, True]
    assert page.numbers == numbers
    assert moved in page.said("caption")


def test_square_sections_warn_unguided_and_offer_other_poses(open_page, data):
    sections = data / "tissue" / "merfish_hypothalamus"
    page = open_page(
        "align", from_paths(sections / "bregma_m040.csv", sections / "bregma_m090.csv")
    )
    page.set({"align guide ['labels', 'outline']": "outline"})
    best = page.figures[0]
    assert page.app.warning
    assert page.use("selectbox", "Step through", 1).figures[0] != best


def test_strays_are_named_and_can_be_left_out(open_page, data):
    sections = data / "tissue" / "heart_nuclei"
    page = open_page("align", from_paths(sections / "heart_1.csv", sections / "heart_2.csv"))
    with_strays = page.numbers["RISWIE distance"]
    assert "far from all the rest" in page.said("warning")
    page.press("Leave out the strays")
    assert page.numbers["RISWIE distance"] != with_strays
    assert "strays" in page.figures[-1] + page.figures[-2]


def test_unclear_columns_are_asked_for(open_page, slices, tmp_path):
    rows = slices[1].read_text().splitlines()[1:]
    unclear = tmp_path / "unclear.csv"
    unclear.write_text("\n".join(["id,east,up,kind,mass", *(f"{row},{len(row)}" for row in rows)]))
    page = open_page("align", from_paths(slices[0], unclear))
    assert "unclear.csv" in page.said("error")
    page.widget("multiselect", "Coordinates").set_value(["east", "up"])
    assert float(page.press("Use these columns").numbers["RISWIE distance"]) < 1e-6


def test_a_changed_file_is_read_again(open_page, slices):
    page = open_page("align", from_paths(*slices))
    assert float(page.numbers["RISWIE distance"]) < 1e-6
    slices[1].write_text("\n".join(slices[1].read_text().splitlines()[:100]))
    assert float(page.set({}).numbers["RISWIE distance"]) > 1


def test_diffusion_axes_say_what_the_overlay_shows(open_page):
    page = open_page("align", {"align embedding": "diffusion"})
    assert "no rigid pose" in page.said("caption")
    assert "coordinate 1" in page.figures[-1]


@pytest.mark.parametrize("dimensions", [(5, 5), (2, 3), (3, 2), (5, 3), (1, 1)])
def test_any_dimensions_are_compared_and_drawn(open_page, dimensions):
    rng = np.random.default_rng(0)
    state = {}
    for side, d in zip(("fixed", "moving"), dimensions, strict=True):
        shape = rw.Shape(rng.gamma(2, np.arange(d, 0, -1), (300, d)), side)
        state |= {f"{side} picked": shape, f"{side} source": "Picked"}
    page = open_page("align", state)
    expected = rw.distance(state["fixed picked"], state["moving picked"])
    assert page.numbers["RISWIE distance"] == f"{expected:.4g}"
    assert len(page.figures) == 7


def test_a_server_open_to_others_reads_no_path_unless_given_a_root(
    open_page, listen_on, slices, monkeypatch
):
    listen_on("0.0.0.0")
    page = open_page("align", from_paths(*slices))
    assert "--data-root" in page.said("error")
    assert not page.numbers
    monkeypatch.setenv("RISWIE_DATA_ROOT", str(slices[0].parent))
    assert page.set(from_paths("a.csv", "b.csv")).numbers


@pytest.mark.parametrize("path", ["../a.csv", "link.csv", "{outside}", "../missing.csv"])
def test_no_path_leads_out_of_the_root(open_page, slices, tmp_path, monkeypatch, path):
    root = tmp_path / "root"
    root.mkdir()
    (root / "link.csv").symlink_to(slices[0])
    monkeypatch.setenv("RISWIE_DATA_ROOT", str(root))
    page = open_page(
        "align", {"fixed source": "Path", "fixed path": path.format(outside=slices[0])}
    )
    assert "outside the folder" in page.said("error")
    assert not page.numbers


def test_a_choice_of_columns_stays_with_its_own_file(open_page, slices, tmp_path):
    page = open_page("align", from_paths(*slices))
    page.app.multiselect[0].set_value(["y", "x"])
    page.check(page.app.button[0].click().run())
    assert '"y", "x"' in page.said("caption")
    (tmp_path / "other").mkdir()
    namesake = slices[0].rename(tmp_path / "other" / slices[0].name)
    assert '"y", "x"' not in page.set({"fixed path": str(namesake)}).said("caption")
