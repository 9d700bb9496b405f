import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import riswie_core as rw
from riswie_core.io.loading import AmbiguousColumns, read_bytes
from riswie_core.io.options import ReadOptions

VALUES = np.random.default_rng(0).uniform(300, 5000, (20, 12)).round(2)


def read(text, name="a.csv", **options):
    return read_bytes(text.encode(), name, ReadOptions(**options))


def under(header):
    names = header.split(",")
    return pd.DataFrame(VALUES[:, : len(names)], columns=names).to_csv(index=False)


@pytest.mark.parametrize(
    ("header", "chosen"),
    [
        ("global_x,global_y,x,y,fov", "global_x,global_y"),
        ("CENTERX_LOCAL_PX,CENTERY_LOCAL_PX,CENTERX_GLOBAL_PX,CENTERY_GLOBAL_PX",
         "CENTERX_GLOBAL_PX,CENTERY_GLOBAL_PX"),
        ("barcodes,xcoord,ycoord", "xcoord,ycoord"),
        ("row,col,imagerow,imagecol", "imagecol,imagerow"),
        ("X_withinTile:X_withinTile,Y_withinTile:Y_withinTile,X:X,Y:Y", "X:X,Y:Y"),
        ("UMAP_1,UMAP_2,SPATIAL_1,SPATIAL_2", "SPATIAL_1,SPATIAL_2"),
        ("Centroid X px,Centroid Y px,Centroid X µm,Centroid Y µm", "Centroid X µm,Centroid Y µm"),
        ("centroid-0,centroid-1,centroid-2", "centroid-2,centroid-1,centroid-0"),
        ("X,x,y", "x,y"),
        ("y [um],x [um],z [um],nx,ny,nz", "x [um],y [um],z [um]"),
        ("min_x,min_y,max_x,max_y,center_x,center_y", "center_x,center_y"),
        ("Nucleus_X,Nucleus_Y,Cell_X,Cell_Y", "Cell_X,Cell_Y"),
        ("sdimx,sdimy", "sdimx,sdimy"),
        ("V1,V2,V3", "V1,V2,V3"),
    ],
)  # fmt: skip
def test_coordinates_are_ranked_by_name(header, chosen):
    shape = read(under(header))
    positions = [header.split(",").index(name) for name in chosen.split(",")]
    np.testing.assert_array_equal(shape.points, VALUES[:, positions])


@pytest.mark.parametrize(
    ("header", "candidate"),
    [
        ("x_a,y_a,x_b,y_b", ("x_b", "y_b")),
        ("umap_x,umap_y,area", ("umap_x", "umap_y")),
        ("height,weight", ("height", "weight")),
        ("x,x,y", ("x (2)", "y")),
    ],
)
def test_doubt_is_put_to_the_user(header, candidate):
    with pytest.raises(AmbiguousColumns, match=r"^a\.csv") as caught:
        read(under(header))
    error = pickle.loads(pickle.dumps(caught.value))
    assert candidate in error.candidates
    assert candidate[0] in str(error)
    assert tuple(error.preview.columns) == error.columns
    assert read(under(header), columns=candidate).dimension == 2


@given(
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Results, 2024\n\n", "#FileFormat=GEMv0.1\n#OffsetX=12\n"]),
    gap=st.sampled_from(["", "\n", "{0}{0}\n", "  \n"]),
    upper=st.booleans(),
)
def test_dialect_makes_no_difference(separator, decimal, encoding, line_end, title, gap, upper):
    frame = pd.DataFrame({"type": ["É 1", "b,c"] * 10, "x": VALUES[:, 0], "y": -VALUES[:, 1]})
    frame = frame.rename(columns=str.upper) if upper else frame
    lines = frame.to_csv(index=False, sep=separator, decimal=decimal).splitlines(keepends=True)
    text = title + "".join(lines[:4]) + gap.format(separator) + "".join(lines[4:])
    shape = read_bytes(text.replace("\n", line_end).encode(encoding), "a.txt")
    np.testing.assert_array_equal(shape.points, VALUES[:, :2] * [1, -1])
    assert shape.labels.tolist() == ["É 1", "b,c"] * 10


@pytest.mark.parametrize(
    "text",
    [
        "1234.5 -2\n3 4\n",
        "  1234,5   -2,0\n  3,0 \t 4,0  \n",
        "1234.5, -2\n3, 4",
        "1.2345D+03 -2\n3 4\n",
        "FeretX,FeretY,XM,YM\n1,1,1234.5,-2\n2,2,3,4\n",
        "# x y\n1234.5 -2\n# remark\n3 4\n",
        "//X,Y\n1234.5,-2\n3,4\n",
        '"x" "y"\n"a" 1234.5 -2\n"b" 3 4\n',
        'x,y\n"1,234.5",-2\n3,4\n',
        "x;y\n1.234,5;−2\n3;4\n",
        "x;y\n1 234,5;2-\n3;4\n",
        "sep=;\nx;y;\n1234.5;-2;\n3;4;\n",
        ",0,1\n0,1234.5,-2\n1,3,4\n",
        "id,x,y\na,1234.5,-2\nb,3,4\nTotal,1237.5,2\n",
        "NAME,X,Y\nTYPE,numeric,numeric\na,1234.5,-2\nb,3,4\n",
        "x,y\n1234.5,-2\nx,y\n3,4\n",
        'x,y,note\n1234.5,-2\n3,4,"two\nlines"\n',
        'x,y,note\n1234.5,-2,5" disc\n3,4,\n',
        "XMin,XMax,YMin,YMax\n1234,1235,-3,-1\n2,4,4,4\n",
        "x,y,in_tissue\n1234.5,-2,TRUE\n9,9,FALSE\n3,4,TRUE\n",
        "x,y,z\n1234.5,-2,7.5\n3,4,7.5\n",
    ],
)
def test_ways_of_writing_two_points(text):
    assert read(text).points.tolist() == [[1234.5, -2], [3, 4]]


def test_legacy_spot_names_give_positions_and_pixels_outrank_array_places():
    shape = read("\tACTB\tMAL\n10x12\t5\t0\n3.1x14.9\t2\t1\n", "counts.tsv")
    assert shape.points.tolist() == [[10, 12], [3.1, 14.9]]
    assert shape.marker_names == ("ACTB", "MAL")
    spots = "x,y,new_x,new_y,pixel_x,pixel_y\n2,9,2.1,8.9,310.5,2000\n3,8,3.0,8.1,600.5,1750\n"
    assert read(spots).source.table.coordinates == ("pixel_x", "pixel_y")


@pytest.mark.parametrize(
    ("depths", "dimension"), [([3, 4, 6], 2), ([0, 10, 20], 3), ([1.5, 2, 3], 3)]
)
def test_focal_planes_are_not_depth(depths, dimension):
    text = pd.DataFrame({"x": [0, 900, 50], "y": [0, 40, 800], "z": depths}).to_csv(index=False)
    assert read(text).dimension == dimension
    assert read(text, columns=("X", "Y", "Z")).dimension == 3


def test_unusable_rows_are_counted_and_labels_stay_with_their_points():
    shape = read("x,y,type\n,1,a\n1,2,a\ninf,1,a\n3,4,b\n5,oops,a\n6,7,NA\n", label="TYPE")
    assert shape.labels.tolist() == ["a", "b", ""]
    assert "3 rows" in shape.notes[-1]
    assert '"oops"' in shape.notes[-1]


def test_a_first_row_of_gaps_is_counted_as_data():
    assert "1 row" in read("nan nan nan\n1 2 3\n4 5 7\n", "a.xyz").notes[-1]


def test_a_long_table_reads_as_pandas_reads_it(tmp_path):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(110_000, 2)), columns=["x", "y"])
    frame["cluster"] = rng.choice(["01", "1", "2"], len(frame))
    for last in (0.5, "unknown"):
        frame["CD3"] = [*range(len(frame) - 1), last]
        frame.to_csv(tmp_path / "a.csv", index=False)
        shape = rw.load(tmp_path / "a.csv")
        np.testing.assert_array_equal(shape.points, frame[["x", "y"]])
        np.testing.assert_array_equal(shape.labels, frame.cluster)
        np.testing.assert_array_equal(shape.markers[:-1, 0], np.arange(len(frame) - 1))


def test_wide_bare_tables_are_asked_about_and_arrays_are_taken_whole(tmp_path):
    np.savetxt(text := tmp_path / "a.txt", VALUES[:, :5])
    with pytest.raises(AmbiguousColumns, match='"all"'):
        rw.load(text)
    np.testing.assert_array_equal(rw.load(text, columns="all").points, VALUES[:, :5])
    np.testing.assert_array_equal(rw.load(text, columns=[4, "1"]).points, VALUES[:, [4, 0]])
    np.save(array := tmp_path / "a.npy", VALUES[:, :5])
    assert "All 5 columns" in rw.load(array).notes[0]


@pytest.mark.parametrize("suffix", ["csv", "tsv", "csv.gz", "xlsx", "parquet", "h5ad"])
def test_every_container_gives_the_same_cells(sample, cells, suffix):
    shape = read_bytes(sample(f"cells.{suffix}"), f"CELLS.{suffix.upper()}")
    np.testing.assert_array_equal(shape.points, cells[["x", "y"]])
    np.testing.assert_array_equal(shape.labels, cells.cell_type)
    np.testing.assert_array_equal(shape.markers, cells[["CD3"]])


def test_a_label_and_markers_can_be_declined(sample):
    shape = read_bytes(sample("cells.csv"), "a.csv", ReadOptions(label="", markers=()))
    assert (shape.labels, shape.markers) == (None, None)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("x,y\n", {}, "no rows"),
        ("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", {}, "OBJ mesh"),
        ("11,1.5,2.5\n15,3.5,4.5\n16,0.5,1.5\n30,7.5,2.5\n", {}, "id or a coordinate"),
        ("x,y\n1,2\n1,2\n", {}, "two distinct"),
        ("x,y,t\n1,2,a\n3,4,b\n5,6", {}, "truncated"),
        ('x,y,t\n1,2,a\n3,4,"b\n5,6,c\n', {}, "quotation"),
        ("x,y\n1,2\n3,4,5\n6,7\n", {}, "line 3"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", {}, "decimal commas"),
        ("name,town\nAda,London\nBo,Lund\n", {}, "no coordinates"),
        ("x,y\n1,2\n3,4\n", {"columns": ("x", "q")}, 'no column "q"'),
        ("x,y,t\n1,2,a\n3,4,b\n", {"markers": ("t",)}, "not hold numbers"),
    ],
)
def test_refusals(text, options, cause):
    with pytest.raises(rw.InputError, match=rf"^a\.csv: .*{cause}"):
        read(text, **options)
