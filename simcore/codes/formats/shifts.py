"""Quasi-cyclic tables: each entry is the right shift of an identity block, or -1 for a block of zeros."""

from collections.abc import Callable

import numpy as np

from simcore.codes.algebraic import lift_circulants
from simcore.codes.formats.reading import Reading
from simcore.codes.formats.text import Table, error_at
from simcore.errors import InputError


def _error_in_row(row: int, cause: str) -> InputError:
    return InputError(f"row {row} (counting from 0): {cause}")


def lift_table(shifts: np.ndarray, size: int, error: Callable[[int, str], InputError] = _error_in_row) -> Reading:
    if shifts.ndim != 2 or shifts.dtype.kind not in "iuf":
        raise InputError("--lift needs a two-dimensional table of shifts")
    for wrong, cause in (
        ((shifts < -1) | (shifts != np.round(shifts)), "is not a shift: they are whole numbers, and -1 for no block"),
        (shifts >= size, f"is no shift of a block of size {size} (standards differ on how to reduce it: do so first)"),
    ):
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            raise error(row, f"{shifts[row, column]} {cause}")
    rows, columns = np.nonzero(shifts >= 0)
    return Reading(lift_circulants(rows, columns, shifts[rows, columns], shifts.shape, size), lifted=True)


def _is_binary(values: np.ndarray) -> bool:
    return bool(values.min() >= 0 and values.max() <= 1)


def lift_bare_table(shifts: np.ndarray, size: int, error: Callable[[int, str], InputError] = _error_in_row) -> Reading:
    """Lift a table that nothing but the user's --lift declares to be one."""
    if size > 2 and shifts.size and shifts.dtype.kind in "biuf" and _is_binary(shifts):
        raise InputError("--lift needs a table of shifts, with -1 for no block, but this matrix holds only 0 and 1")
    return lift_table(shifts, size, error)


def _refuse_stray_pattern(body: Table, size: int) -> None:
    last = body.row(len(body) - 1)
    if size > 2 and len(last) > 4 and _is_binary(last) and last.mean() > 0.5 and body.values.max() > 1:
        raise body.error(
            -1, "this looks like a puncturing pattern, but no header sets it apart from the rows of shifts"
        )


def layouts(header: list[int], body: Table) -> set[tuple[int, int]]:
    """Every (rows, block size) with which a header of three numbers describes the body."""
    columns = int(body.widths[0])
    row_counts = [len(body), len(body) - 1] if _is_binary(body.row(len(body) - 1)) else [len(body)]
    return {
        (rows, size)
        for size, sizes in ((header[2], header[:2]), (header[0], header[1:]))
        for rows in row_counts
        if rows and size > 0 and sorted(sizes) in (sorted([rows, columns]), sorted([rows * size, columns * size]))
    }


def read_shifts(header: list[int], header_line: int, body: Table, lift: int | None) -> Reading:
    """A table under `columns rows Z` in any usual order. A further line has 0 for each punctured column of blocks."""
    grid = body.grid()
    found = layouts(header, body)
    if not found:
        raise error_at(
            header_line,
            f"the header {' '.join(map(str, header))} does not fit the {len(grid)} rows of {grid.shape[1]} entries "
            f"that end on line {body.lines[-1]}: the file is truncated or damaged",
        )
    sizes = " or ".join(str(size) for _, size in sorted(found))
    found = {layout for layout in found if lift in (None, layout[1])}
    if not found:
        raise error_at(header_line, f"the header gives the block size {sizes}, but --lift gives {lift}")
    rows, size = min(found)
    if len(found) > 1:
        raise error_at(header_line, f"the header is ambiguous: the block size is {sizes}, so give --lift")
    if lift is None and size > 2 and _is_binary(grid):
        raise error_at(
            header_line, f"a table of 0 and 1 is ambiguous: give --lift {size} for shifts, or drop this line"
        )
    if rows == len(grid):
        _refuse_stray_pattern(body, size)
    reading = lift_table(grid[:rows], size, body.error)
    if rows < len(grid):
        reading.punctured = np.flatnonzero(np.repeat(grid[rows] == 0, size))
    return reading


def read_bare_shifts(table: Table, grid: np.ndarray, lift: int) -> Reading:
    _refuse_stray_pattern(table, lift)
    return lift_bare_table(grid, lift, table.error)
