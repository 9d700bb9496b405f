"""Text tables: CSV, TSV and their like, and the point formats that are lines of numbers."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, cast

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from riswie_core.io.files import InputFile
from riswie_core.io.refusals import POINTS, Refusal, not_a, truncated
from riswie_core.io.tables.cells import decimal_mark, is_number
from riswie_core.io.tables.coordinates import are_normals
from riswie_core.io.tables.layout import COMMENT, Layout, find_layout, find_separator, split_line
from riswie_core.io.tables.table import Table, check_width
from riswie_core.io.text import counted, plain_text

_HEAD_LINES = 60
_LONGEST_LINE = 2**24
_BLOCK = 2**20
_BATCH_ROWS = 50_000
_VISIUM = (
    "barcode",
    "in_tissue",
    "array_row",
    "array_col",
    "pxl_row_in_fullres",
    "pxl_col_in_fullres",
)
_COUNT = re.compile(r"-?(0|[1-9]\d{0,14})")
_MEASUREMENT = re.compile(_COUNT.pattern + r"(\.\d+)?([eE][+-]?\d+)?")
_SWC = ("id", "type", "x", "y", "z", "radius", "parent")


def read_table(file: InputFile) -> Table:
    notes: list[str] = []
    text = plain_text(file.content, "text table", notes)
    if len(text) > 4 * POINTS.value:  # the shortest row is "1,2" and a line break
        POINTS.check(text.count(b"\n") - _HEAD_LINES)
    raw_lines = list(_head(text))
    lines = [line.decode().rstrip("\n") for line in raw_lines]
    stated = re.match(r'"?sep=(.)', lines[0] if lines else "", re.IGNORECASE)
    separator = stated[1] if stated and stated[1] in "\t,;|" else find_separator(lines)
    check_width(max((line.count(separator) // 2 for line in lines), default=0))
    rows = [split_line(line, separator) for line in lines]
    layout = find_layout(rows)
    start = sum(map(len, raw_lines[: layout.first_row]))
    data = [row for row in rows[layout.first_row :] if any(row) and not COMMENT.match(row[0])]
    width = len(data[0]) if data else 0
    if layout.headings and width < len(layout.headings) - 1:
        width = len(layout.headings)
    check_width(width)

    body = memoryview(text)[start:]
    if separator == " ":
        body = memoryview(_single_spaced(text[start:]))
    columns = None
    decimal = _decimal(data, separator, notes)
    if len(body) > _BLOCK and decimal == "." and not file.verbatim:
        columns = _parse_regular(body, separator, [_guess_type(data, i) for i in range(width)])
    columns = columns or _parse_regular(body, separator, [pa.string()] * width)
    if columns is None:
        width = max(len(layout.headings or ()), *map(len, data[:1]), 1)
        columns = _parse_irregular(body, separator, width, layout.first_row, notes)
    return replace(assemble(layout, rows, columns, notes), decimal=decimal, preamble=text[:start])


def _head(text: bytes) -> Iterator[bytes]:
    """The first lines, enough of them to reach well past blank lines and comments."""
    stream, useful = io.BytesIO(text), 0
    for _ in range(100 * _HEAD_LINES):
        line = stream.readline(_LONGEST_LINE)
        # A quoted cell may hold line breaks.
        for _ in range(5 * bool(re.search(rb'(^|[,;\t])"[^"]*$', line) and line.count(b'"') % 2)):
            line += stream.readline(_LONGEST_LINE) if line.count(b'"') % 2 else b""
        if len(line) >= _LONGEST_LINE:
            raise not_a("text table", "one of its lines is millions of characters long")
        if not line or useful >= _HEAD_LINES or (useful > 5 and stream.tell() > 4 * _BLOCK):
            return
        useful += bool(line.strip(b" \t\n,;")) and not line.lstrip().startswith((b"#", b"//"))
        yield line


def _single_spaced(text: bytes) -> bytes:
    text = text.replace(b"\t", b" ")
    while b"  " in text:
        text = text.replace(b"  ", b" ")
    return text.replace(b" \n", b"\n").replace(b"\n ", b"\n").strip(b" ")


def _guess_type(rows: list[list[str]], position: int) -> Any:
    """Doubles for a column that begins with plain measurements, whose spelling means nothing."""
    cells = {row[position] for row in rows if position < len(row)}
    pattern = _MEASUREMENT if 2 * len(cells) > len(rows) else _COUNT
    return pa.float64() if all(map(pattern.fullmatch, cells)) else pa.string()


def _parse_regular(body: memoryview, separator: str, types: list[Any]) -> list[Any] | None:
    """Columns of these types, or None unless every row fits them."""
    width = len(types)
    names = [str(position) for position in range(width)]
    text = cast(bytes, body.obj)
    quoted = b'"' in text
    # Arrow lets an unclosed quotation mark swallow the rest of the file.
    if not width or (quoted and text.count(b'"', len(text) - len(body)) % 2):
        return None
    try:
        parsed = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            arrow_csv.ReadOptions(
                column_names=names,
                block_size=max(_BLOCK, 2000 * width),
                use_threads=len(body) > _BLOCK,
            ),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=quoted),
            arrow_csv.ConvertOptions(
                column_types=dict(zip(names, types, strict=True)), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    return list(parsed.columns)


def _parse_irregular(
    body: memoryview, separator: str, width: int, lines_above: int, notes: list[str]
) -> list[Any]:
    rows = _even_rows(body, separator, width, lines_above, notes)
    chunks: list[list[Any]] = [[] for _ in range(width)]
    while batch := list(islice(rows, max(_BATCH_ROWS // width, 100))):
        for chunk, cells in zip(chunks, zip(*batch, strict=True), strict=True):
            chunk.append(pa.array(cells, pa.string()))
    return [pa.chunked_array(chunk, pa.string()) for chunk in chunks]


def _even_rows(
    body: memoryview, separator: str, width: int, lines_above: int, notes: list[str]
) -> Iterator[list[str]]:
    """Rows padded to one width, without blank rows and comments."""
    lines = io.TextIOWrapper(io.BytesIO(body), encoding="utf-8")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    short, padding, last, previous = 0, 0, [""], [""]
    try:
        for row in reader:
            if not any(cell.strip() for cell in row) or (
                len(row) != width and COMMENT.match(row[0])
            ):
                continue
            if any(cell.strip() for cell in row[width:]):
                raise Refusal(
                    f"line {lines_above + reader.line_num:,} has {len(row)} values, but the table "
                    f"has {width} columns. Put quotes round values that hold the separator."
                )
            short += len(row) < width
            if (padding := padding + max(width - len(row), 0)) > 10 * len(body) + 10**5:
                raise not_a("text table", "most of its rows are far shorter than the first")
            previous, last = last, row
            yield row[:width] + [""] * (width - len(row))
    except csv.Error as error:
        line = lines_above + reader.line_num
        raise truncated(f"a quotation mark is out of place by line {line:,}") from error
    is_remark = len(last) == 1 and (" " in last[0] or last[0].startswith("```"))
    is_footer = is_remark or (is_number(previous[0]) and last[0][:1].isalpha())
    if short == 1 and len(last) < width and body[-1:] != b"\n" and not is_footer:
        raise truncated("its last row breaks off")
    if short:
        notes.append(f"Cells missing from the end of {counted(short, 'row')} count as empty.")


def assemble(layout: Layout, rows: list[list[str]], columns: list[Any], notes: list[str]) -> Table:
    """The table of these columns of text, under the names that `layout` found among `rows`."""
    if not columns or not len(columns[0]):
        raise Refusal("it has no rows of data, so there are no coordinates.")
    headings = layout.headings
    # A separator at the end of every line makes a last column with no name and no values.
    while len(columns) > 1 and not "".join((headings or [])[len(columns) - 1 :]).strip():
        if not (_is_blank(columns[-1][:10]) and _is_blank(columns[-1])):
            break
        columns = columns[:-1]
    if headings is not None:
        headings = _fitted(headings, columns)
    table = Table.of(headings, columns)
    table.notes = notes
    skipped = [
        row
        for number, row in enumerate(rows[: layout.first_row])
        if any(cell.strip() for cell in row) and number != layout.heading_row
    ]
    if skipped:
        notes.append(
            f"Passed over {counted(len(skipped), 'line')} of titles or comments at the top."
        )
    return _as_visium(table) if headings is None else table


def _is_blank(column: Any) -> bool:
    return all(not str(cell).strip() for cell in column.unique().to_pylist())


def _fitted(headings: list[str], columns: list[Any]) -> list[str]:
    """One heading a column. R leaves out the heading of its row names."""
    spare = len(columns) - len(headings)
    if spare == 1 and len(columns[0].unique()) == len(columns[0]):
        return ["", *headings]
    if spare > 0:
        raise Refusal(
            f"its rows have {len(columns)} values, but it names {len(headings)} columns. "
            "If its numbers have decimal commas, save it with semicolons or tabs between columns."
        )
    return headings[: len(columns)]


def _as_visium(table: Table) -> Table:
    """Space Ranger 1 writes its six columns without names."""
    names = list(table.columns)
    if len(names) != len(_VISIUM) or list(table.numeric) != names[1:]:
        return table
    flags, *grid = (table.numeric[name] for name in names[1:4])
    if not np.isin(flags[np.isfinite(flags)], (0, 1)).all() or (np.nan_to_num(grid) % 1).any():
        return table
    table.notes.append("The table has no column names, and is laid out as a Visium list of spots.")
    visium = _renamed(table, _VISIUM)
    visium.coordinates = (_VISIUM[5], _VISIUM[4])
    return visium


def _renamed(table: Table, names: tuple[str, ...]) -> Table:
    full = [*names, *list(table.columns)[len(names) :]]
    return replace(
        table, columns=dict(zip(full, table.columns.values(), strict=False)), headings={}
    )


def _decimal(rows: list[list[str]], separator: str, notes: list[str]) -> str:
    cells = [cell for row in rows for cell in row[:200]]
    example = next((cell for cell in cells if "," in cell and is_number(cell)), None)
    if example is None:
        return "."
    if proven := decimal_mark(cells):
        return proven
    reading = "marking thousands" if separator == "," else "a decimal comma"
    notes.append(
        f"The comma in numbers such as {example.strip()} was read as {reading}. "
        "If that is wrong, save the file with decimal points and no thousands marks."
    )
    return "." if separator == "," else ","


def read_points(file: InputFile) -> Table:
    """XYZ, PTS and ASC: x, y and z come first, then anything."""
    table = read_table(file)
    table.solid = True
    stated = [line.strip() for line in table.preamble.splitlines() if line.strip()][:1]
    if stated and stated[0].isdigit() and len(stated[0]) < 19 and int(stated[0]) > len(table):
        raise truncated(f"it claims {int(stated[0]):,} points, and holds {len(table):,}")
    if re.match(rb"\s*ncols\s", table.preamble, re.IGNORECASE):
        raise Refusal("this is a grid of heights, not a list of points. Export it as XYZ.")
    numeric = list(table.numeric)
    if table.named or len(numeric) < 2:
        return table
    names = dict(zip(numeric, "xyz", strict=False))
    for start in range(3, len(numeric) - 2):
        triple = numeric[start : start + 3]
        if are_normals(np.array([table.numeric[name] for name in triple])):
            names |= dict(zip(triple, ("nx", "ny", "nz"), strict=True))
            break
    table = _renamed(table, tuple(names.get(name, name) for name in table.columns))
    table.coordinates = tuple("xyz"[: len(numeric)])
    return table


def read_swc(file: InputFile) -> Table:
    """A traced neuron, read as its nodes."""
    table = read_table(file)
    if len(table.columns) < len(_SWC) or not set(list(table.columns)[2:5]) <= set(table.numeric):
        raise not_a("SWC", "its rows are not id, type, x, y, z, radius and parent")
    return replace(_renamed(table, _SWC), coordinates=("x", "y", "z"), solid=True, named=False)
