import pandas as pd


def from_path(folder):
    return {"stacks source": "Path", "stacks path": str(folder)}


def test_opens_on_sorted_and_aligned_sections(open_page):
    page = open_page("stacks")
    assert page.numbers["Accuracy"] == "100%"
    assert len(page.figures) == 2
    assert not page.app.warning


def test_the_weight_recomputes_neither_matrix(open_page, data, forbid):
    state = from_path(data / "tissue" / "dlpfc") | {"stacks tab": "Heatmap"}
    page = open_page("stacks", state)
    hybrid = page.figures[0]
    forbid("pages.widgets.matrix.pairwise", "pages.stacking.content.marker_distances")
    page.set({"stacks weight": 1.0, "stacks tab": "Heatmap"})
    assert page.numbers["Accuracy"] == "83%"
    assert page.figures[0] != hybrid


def test_a_section_without_the_column_is_named(open_page, slices):
    pd.read_csv(slices[1]).drop(columns="cell_type").to_csv(slices[1], index=False)
    page = open_page("stacks", from_path(slices[0].parent))
    assert "b.csv" in page.said("warning")
    assert page.numbers["Sections"] == "2"


def test_sizes_are_checked_and_kept(open_page, folder):
    page = open_page("stacks", from_path(folder))
    assert "whole number" in page.use("text_input", "sizes", "four, two").said("error")
    page.use("text_input", "sizes", "4, 2").set({"stacks tab": "Heatmap"})
    (table,) = (table.value for table in page.app.dataframe if "position" in table.value)
    assert table["stack"].tolist() == [1, 1, 1, 1, 2, 2]


def test_an_order_of_ones_own(open_page, slices):
    page = open_page("stacks", from_path(slices[0].parent))
    page.use("multiselect", "own order", ["b.csv"])
    (fits,) = (table.value for table in page.app.dataframe if "RMSE" in table.value)
    assert fits["laid over"].tolist() == ["b.csv"]


def test_a_doubtful_step_can_be_given_another_pose(open_page, data, tmp_path):
    for name in ("bregma_m040.csv", "bregma_m090.csv"):
        section = pd.read_csv(data / "tissue" / "merfish_hypothalamus" / name)
        section[["x", "y"]].to_csv(tmp_path / name, index=False)
    page = open_page("stacks", from_path(tmp_path))
    aligned, as_loaded = page.figures
    assert "every section after it" in page.said("warning")
    page.use("selectbox", " over ", 1)
    assert page.figures[0] != aligned
    assert page.figures[1] == as_loaded
