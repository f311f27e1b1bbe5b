"""The largest inputs that simcore takes. Every size that a file claims is checked here before it is allocated."""

from simcore.errors import InputError

MAX_NODES = 4_000_000
MAX_EDGES = 40_000_000
MAX_BYTES = 512 * 2**20  # of a file, and of what it unpacks to
MAX_TEXT_BYTES = 256 * 2**20
MAX_DENSE_ROWS = 60_000  # left to dense elimination by the rank, which then takes 1.4 GB


def check_size(rows: int, columns: int, edges: int = 0) -> None:
    if rows < 1 or columns < 1:
        raise InputError(f"a matrix of {rows} x {columns} is empty")
    if max(rows, columns) > MAX_NODES:
        raise InputError(f"a matrix of {rows} x {columns} is too large: the limit is {MAX_NODES} rows or columns")
    if edges > MAX_EDGES:
        raise InputError(f"a matrix with {edges} entries is too large: the limit is {MAX_EDGES}")


def check_bytes(size: int, what: str, limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise InputError(f"{what} is too large: the limit is {limit // 2**20} MiB")
