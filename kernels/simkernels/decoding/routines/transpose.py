"""Turn one row of bits per lane into one vector per variable."""

import functools

from simkernels.vectors.bitlogic import select
from simkernels.vectors.routine import Routine
from simkernels.vectors.values import INT64, Value, vector


def _transpose_words(rows: list[Value]) -> list[Value]:
    half = len(rows) // 2
    for _ in range(half.bit_length()):
        rows = [
            rows[i].shuffled(rows[i + half], [start + j + side for j in range(half) for side in (0, 2 * half)])
            for i in range(half)
            for start in (0, half)
        ]
    return rows


def _exchange_bits(rows: list[Value], spacing: int) -> list[Value]:
    """Three of the six steps of a 64 x 64 transposition, on eight rows that lie `spacing` apart."""
    for distance in (4, 2, 1):
        shift = distance * spacing
        low_bits = rows[0].like(sum(1 << bit for bit in range(64) if not bit & shift))
        for i in (i for i in range(8) if not i & distance):
            low, high = rows[i], rows[i + distance]
            rows[i], rows[i + distance] = select(low_bits, low, high << shift), select(low_bits, low >> shift, high)
    return rows


@functools.cache
def transpose_routine(words: int) -> int:
    """Only the lanes of `mask` are written. Lengths and strides are in words, and rows are padded to whole vectors."""
    routine, lanes = Routine("transpose", 5), vector(INT64, words)
    length, row_stride, rows, sliced, mask_address = routine.arguments
    mask, squares = mask_address.array(lanes)[0], routine.scratch(lanes, 65 * words)  # 65: avoid cache aliasing
    with routine.loop(length, step=words) as first:
        with routine.loop(64) as bit:
            starts = [(bit + 64 * word) * row_stride + first for word in range(words)]
            parts = [rows.array(INT64).starting_at(start).view(lanes)[0] for start in starts]
            for i, part in enumerate(_transpose_words(parts)):
                squares[bit + 65 * i] = part
        with routine.loop((length - first).at_most(words)) as word:
            square, out = squares.starting_at(word * 65), sliced.array(lanes).starting_at((first + word) * 64)
            with routine.loop(8) as row:
                for i, value in enumerate(_exchange_bits([square[row + 8 * i] for i in range(8)], spacing=8)):
                    square[row + 8 * i] = value
            with routine.loop(64, step=8) as row:
                for i, value in enumerate(_exchange_bits([square[row + i] for i in range(8)], spacing=1)):
                    out[row + i] = select(mask, value, out[row + i])
    return routine.compile()
