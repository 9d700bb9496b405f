import io
import shutil

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect

import riswie_core as rw
from tools.browser import choose, enter, metric, press, settle


def upload_pair(page, fixed, moving):
    for side in (1, 0):
        press(page, "Upload", side)
    for side, path in enumerate((fixed, moving)):
        page.locator("input[type=file]").nth(side).set_input_files(path)
        settle(page)
    expect(metric(page, "RISWIE distance")).to_be_visible()
    settle(page)


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_test_id("stDownloadButton").filter(has_text=label).get_by_role(
            "button"
        ).first.click()
    return download.value.path().read_bytes()


def go_to(page, title):
    page.get_by_role("link", name=title).first.click()
    settle(page)


def shares_of_blue_and_orange(element):
    pixels = Image.open(io.BytesIO(element.screenshot())).convert("RGB")
    red, _, blue = np.asarray(pixels, dtype=int)[60:].reshape(-1, 3).T  # below the legend
    return np.mean(blue > red + 60), np.mean(red > blue + 60)


def test_two_uploaded_meshes_are_aligned_and_drawn(visit, data, tmp_path):
    fixed = data / "meshes" / "spot.obj"
    mesh = rw.load(fixed, sampling="vertices")
    turned = mesh.vertices[:, [1, 2, 0]] + [5, 0, 2]
    lines = [f"v {x} {y} {z}" for x, y, z in turned]
    lines += [f"f {a} {b} {c}" for a, b, c in mesh.faces + 1]
    (tmp_path / "turned.obj").write_text("\n".join(lines))
    page = visit()
    upload_pair(page, fixed, tmp_path / "turned.obj")
    expect(metric(page, "Overlap")).to_have_text("100%")
    matrix = np.loadtxt(io.BytesIO(downloaded(page, "Matrix")))
    assert rw.Transform.from_matrix(matrix).apply(turned) == pytest.approx(mesh.vertices, abs=1e-6)
    press(page, "Before")
    charts = page.get_by_test_id("stPlotlyChart")
    assert min(shares_of_blue_and_orange(charts.first)) > 0.001
    assert shares_of_blue_and_orange(charts.last)[1] > 0.01


def test_uploaded_sections_outlast_a_change_of_page_and_stay_private(visit, data):
    sections = data / "tissue" / "dlpfc"
    page = visit()
    upload_pair(page, sections / "151507.csv", sections / "151508.csv")
    expect(metric(page, "RISWIE distance")).to_have_text("83.3")
    assert "151507" not in visit().content()
    press(page, "Before")
    go_to(page, "Cluster")
    go_to(page, "Align")
    expect(metric(page, "RISWIE distance")).to_have_text("83.3")
    expect(page.get_by_text("As loaded", exact=True)).to_be_visible()


def test_an_uploaded_folder_is_clustered_and_a_cell_opens_its_pair(visit, data):
    sections = data / "tissue" / "dlpfc"
    page = visit("cluster")
    press(page, "Folder")
    page.locator("input[type=file]").set_input_files(sections)
    expect(metric(page, "Shapes")).to_have_text("12")
    enter(page, "Number of clusters", 3)
    expect(metric(page, "Clusters")).to_have_text("3")
    matrix = pd.read_csv(io.BytesIO(downloaded(page, "Distance matrix")), index_col=0)
    assert matrix.loc["151507.csv", "151508.csv"] == pytest.approx(83.3003877)
    rows = page.locator(".ytick text").all_text_contents()
    cell = page.locator(".scatterlayer .point").nth(5).bounding_box()
    page.mouse.move(cell["x"] + 1, cell["y"] + 1)
    page.wait_for_timeout(300)
    page.mouse.click(cell["x"] + 2, cell["y"] + 2)
    expect(metric(page, "RISWIE distance")).to_have_text(f"{matrix.loc[rows[0], rows[5]]:.4g}")
    go_to(page, "Cluster")
    expect(metric(page, "Clusters")).to_have_text("3")


def test_an_uploaded_zip_is_stacked(visit, data, tmp_path):
    sections = data / "tissue" / "stahl_breast"
    page = visit("stacks")
    press(page, "Zip")
    archive = shutil.make_archive(tmp_path / "breast", "zip", sections)
    page.locator("input[type=file]").set_input_files(archive)
    expect(metric(page, "Sections")).to_have_text("4")
    enter(page, "Spacing", 16)
    table = pd.read_csv(io.BytesIO(downloaded(page, "This stack as one table")))
    originals = pd.concat(pd.read_csv(path) for path in sorted(sections.glob("slice*.csv")))
    assert table.z.unique().tolist() == [0, 16, 32, 48]
    assert table.ERBB2.tolist() == originals.ERBB2.tolist()


def test_long_work_can_be_stopped(visit):
    page = visit("cluster")
    choose(page, "Example collection", "Eight solids")
    press(page, "Settings")
    choose(page, "Distance", "Gromov-Wasserstein")
    page.get_by_role("button", name="Start").click()
    expect(page.get_by_role("progressbar")).to_be_visible()
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").click()
    expect(page.get_by_text("Stopped:")).to_be_visible()
    choose(page, "Distance", "Joint RISWIE")
    expect(metric(page, "Shapes")).to_have_text("80")


def test_names_stay_text_on_the_page_and_in_an_offline_report(visit, browser, slices, tmp_path):
    name = "**a** [b](c) <a href=d>e :smile: :red[f] $g$ www.example.com.csv"
    page = visit()
    upload_pair(page, slices[0], slices[1].rename(tmp_path / name))
    main = page.get_by_test_id("stMain")
    assert f"{name}: 600 points" in main.inner_text().replace("\u2060", "")
    assert main.locator("a:not([href^='#'])").filter(has_text="e").count() == 0
    (tmp_path / "report.html").write_bytes(downloaded(page, "Report"))
    report = browser.new_page(offline=True)
    report.goto((tmp_path / "report.html").as_uri())
    expect(report.locator("h1")).to_have_text(f"{name} aligned to a.csv")
    expect(report.locator(".js-plotly-plot")).to_have_count(6)
    assert max(shares_of_blue_and_orange(report.locator(".js-plotly-plot").first)) > 0.005
    report.close()
