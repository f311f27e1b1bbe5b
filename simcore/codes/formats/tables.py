"""Which kind of text file this is, told from the shape of its lines. Dense 0/1 tables are read here too."""

import re
from dataclasses import replace

import numpy as np

from simcore.codes.formats import alist, base_graph, coordinates, lists, shifts
from simcore.codes.formats.reading import Reading
from simcore.codes.formats.text import Table, error_at, parse_table
from simcore.codes.limits import check_size
from simcore.codes.matrix import canonical


def _counts_up(values: np.ndarray) -> bool:
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _without_labels(table: Table) -> Table:
    """Drop the numbers that pandas, R or a spreadsheet put above the columns and before the rows of a 0/1 matrix."""
    body = table.without_first(1) if len(table) > 1 and table.widths[0] > 2 and _counts_up(table.row(0)) else table
    labels = body.values[body.starts[:-1]]
    has_corner = body is not table and body.widths[0] == table.widths[0] + 1
    if _counts_up(labels) and (labels[-1] > 1 or has_corner) and body.widths.min() > 3:
        body = replace(
            body, values=np.delete(body.values, body.starts[:-1]), starts=body.starts - np.arange(len(body) + 1)
        )
    if body is table or body.values.min() < 0 or body.values.max() > 1 or body.widths[0] - table.widths[0] < -1:
        return table
    return replace(body, doubt=None) if has_corner else body


def _split_header(table: Table, lift: int | None) -> tuple[list[int], Table]:
    """The two or three sizes that open the file, on one line or one each, and the rest. No sizes if there are none."""
    for count in (3, 2):
        if len(table) > count and (table.widths[:count] == 1).all() and table.values[:count].max() > 1:
            if count == 3 and table.widths[3] != table.values[2] and len(table) - 2 in table.values[:2]:
                continue  # the third line is a list of one index
            return table.values[:count].tolist(), table.without_first(count)
    header = np.trim_zeros(table.row(0), "b")
    if len(table) == 1 or len(header) not in (2, 3) or header.min() < 1 or header.max() < 2:
        return [], table
    sizes, body = header.tolist(), table.without_first(1)
    if table.widths[0] == len(sizes) == 3 and shifts.layouts(sizes, body):
        return sizes, body
    stands_out = table.widths[0] < np.median(body.widths)
    fits = len(body) in sizes[:2] or len(body) - 1 == body.widths[0]
    # A size is at least as large as any index, and an index has company in other rows.
    dominates = max(sizes) >= body.values.max() and sizes[0] > sizes[1]
    return (sizes, body) if stands_out or (lift is None and (fits or dominates)) else ([], table)


def _read_grid(header: list[int], header_line: int, body: Table, lift: int | None) -> Reading:
    grid = body.grid()
    if not header:
        body.refuse_doubt()
    elif sorted(header) != sorted(grid.shape):
        check_size(*header[::-1])
        raise error_at(
            header_line,
            f"the header gives the sizes {header[0]} and {header[1]}, but {len(grid)} rows of {grid.shape[1]} entries "
            f"end on line {body.lines[-1]}: the file is truncated or damaged",
        )
    if lift is not None:
        return shifts.read_bare_shifts(body, grid, lift)
    if grid.min() == -1:
        body.refuse(
            body.values < 0, "{} suggests a table of shifts, and the file does not give its block size: give --lift"
        )
    body.refuse((body.values < 0) | (body.values > 1), coordinates.NOT_BINARY + " (for a table of shifts, give --lift)")
    if len(grid) == 1 and not header:
        raise body.error(0, "a single line of 0 and 1 is ambiguous: put each row of the matrix on a line of its own")
    return Reading(canonical(grid))


def _is_peg_output(header: list[int], body: Table) -> bool:
    """`N M degree` over M lists has the same shape as `Z rows columns` over shifts, but only lists use every index."""
    n, m, width = header
    if body.values.min() < 0:
        return False
    if shifts.layouts(header, body):
        return len(body) == m and body.widths.max() == width and (m > width or len(np.unique(body.values)) >= n)
    return body.widths.max() != n and body.widths.max() != m and body.widths.max() <= width < n and m > width


def _looks_like_grid(body: Table) -> bool:
    """Rows of a dense matrix or of shifts repeat values, and put -1 in their midst. Lists of indices do neither."""
    small = body.values <= 1
    inner = (body.values[:-1] < 0) & (body.values[1:] >= 0) & (body.rows[:-1] == body.rows[1:])
    return bool(small.all() or inner.any() or np.count_nonzero(body.values == 1) > 2 * np.count_nonzero(~small))


def read_text(text: str, lift: int | None) -> Reading:
    head = text[:4096]
    if banner := re.search(r"(?i)%+ ?MatrixMarket[^\n]*", head):
        return coordinates.read_matrix_market(text, banner)
    if "# name:" in head and "# type:" in head and lift is None:
        return coordinates.read_octave(text)
    if re.search(r"^nc:", head, re.MULTILINE):
        return coordinates.read_libldpc(text)
    table = parse_table(lists.without_row_labels(text))
    if base_graph.is_base_graph(table):
        return base_graph.read_base_graph(table, lift)
    alist.refuse_nonbinary_alist(table)
    if alist.is_alist(table) and not (lift and table.widths[0] > 2):
        return alist.read_alist(table, oriented=text.startswith(alist.COLUMNS_FIRST))
    table = _without_labels(table)
    header, body = _split_header(table, lift)
    line = int(table.lines[0])
    if len(header) == 3:
        if table.widths[0] > 3 or _is_peg_output(header, body):
            return lists.read_lists(header, line, body)
        return shifts.read_shifts(header, line, body, lift)
    if _looks_like_grid(body) or (lift is not None and (not header or body.widths[0] in header)):
        return _read_grid(header, line, body, lift)
    return lists.read_lists(header, line, body) if header else lists.read_bare_lists(body)
