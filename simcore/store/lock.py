"""One writer per result file."""

import contextlib
import fcntl
import os
import warnings
from collections.abc import Iterator
from pathlib import Path

from simcore.errors import InputError, SimcoreWarning


@contextlib.contextmanager
def sole_writer(target: Path) -> Iterator[None]:
    """Lock a hidden file beside `target`. The system drops the lock when its process ends, so none is ever stale."""
    path = target.with_name(f".{target.name[:200]}.lock")
    descriptor = _acquire(path, target)
    try:
        yield
    finally:
        with contextlib.suppress(OSError):
            path.unlink()
        os.close(descriptor)


def _acquire(path: Path, target: Path) -> int:
    while True:
        try:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o666)
        except OSError as error:
            raise InputError(f"cannot write {target.name}: its lock file {path}: {error.strerror}") from None
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise InputError(
                f"another run is writing {target.name}, which is locked: wait for it, or use another file and merge"
            ) from None
        except OSError as error:
            message = f"this file system has no locks ({error.strerror}): run only one writer on {target.name}"
            warnings.warn(message, SimcoreWarning, stacklevel=2)
            return descriptor
        # The last writer may have removed the file between the open and the lock, which then guards nothing.
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)
