"""A 5G NR base graph, as 3GPP TS 38.212 tabulates it: row, column, and one shift for each of eight sets of sizes."""

import numpy as np

from simcore.codes.algebraic import lift_circulants
from simcore.codes.formats.reading import Reading
from simcore.codes.formats.text import Table
from simcore.errors import InputError

_SETS = (2, 3, 5, 7, 9, 11, 13, 15)  # each set of block sizes is one of these times a power of 2
_SHAPES = {(46, 68): 316, (42, 52): 197}  # the two base graphs, and their numbers of blocks


def is_base_graph(table: Table) -> bool:
    """The sets are numbered on the first line, and a row's index is given only with its first block."""
    return table.row(0).tolist() == list(range(len(_SETS))) and set(table.widths[1:]) == {9, 10}


def read_base_graph(table: Table, lift: int | None) -> Reading:
    sets = {base << power: index for index, base in enumerate(_SETS) for power in range(8) if base << power <= 384}
    if lift not in sets:
        raise InputError("this 5G base graph needs its block size: give --lift with one of the standard's, 2 to 384")
    body = table.without_first(1)
    opens_row = body.widths == 10
    rows, columns = np.cumsum(opens_row) - 1, body.values[body.starts[1:] - 9]
    shape = (int(rows[-1]) + 1, int(columns.max()) + 1)
    if _SHAPES.get(shape) != len(body) or (body.values[body.starts[:-1]] != rows)[opens_row].any():
        raise body.error(-1, "the table that ends here is not a whole 5G base graph")
    H = lift_circulants(rows, columns, body.values[body.starts[1:] - 8 + sets[lift]], shape, lift)
    note = f"5G does not send the first two blocks, but the file does not say so: --punctured 0-{2 * lift - 1} does"
    return Reading(H, lifted=True, notes=[note])
