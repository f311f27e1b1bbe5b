"""Output files that are checked before any work is done, and never left half written."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

from simcore.errors import InputError, SimcoreError


def _target(path: str | os.PathLike[str]) -> Path:
    """Follow links, so that replacing a file keeps the links to it."""
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (Path.expanduser raises on an unknown user)


def _create_beside(target: Path) -> Path:
    # The suffix stays, because libraries choose a format by it. Unlike mkstemp, touch honours the umask.
    temporary = target.with_name(f".{target.stem[:40]}.{secrets.token_hex(4)}.tmp{target.suffix[:16]}")
    temporary.touch(exist_ok=False)
    return temporary


def check_writable(path: str | os.PathLike[str], *, overwrite: bool = False) -> Path:
    """Raise InputError unless `atomic_write` can write there. Changes nothing on disk. Returns the absolute path."""
    try:
        target = _target(path)
        if target.is_dir() or os.fspath(path).endswith(os.sep):
            raise InputError(f"cannot write {path}: it is a folder")
        if not target.parent.is_dir():
            raise InputError(f"cannot write {path}: the folder {Path(path).parent} does not exist")
        if target.exists():
            if not target.is_file():
                raise InputError(f"cannot write {path}: it is not a regular file")
            if not overwrite:
                raise InputError(f"{path} already exists: choose another name, or replace it with --force")
            if not os.access(target, os.W_OK):
                raise InputError(f"cannot write {path}: it is read-only")
        _create_beside(target).unlink()
    except InputError:
        raise
    except (OSError, ValueError) as error:  # ValueError: a NUL in the name
        raise InputError(f"cannot write {path}: {getattr(error, 'strerror', None) or error}") from None
    return target


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Give an empty temporary file with the same suffix, which replaces `path` if the block ends without an error.

    A failure of the file system, such as a full disk, becomes a SimcoreError and leaves `path` as it was.
    """
    target = _target(path)
    temporary = None
    try:
        temporary = _create_beside(target)
        yield temporary
        _sync(temporary)
        with contextlib.suppress(OSError):  # there may be no old file
            shutil.copymode(target, temporary)
        temporary.replace(target)
        with contextlib.suppress(OSError):  # some file systems cannot sync a folder
            _sync(target.parent)
    except OSError as error:
        raise SimcoreError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        if temporary:
            with contextlib.suppress(OSError):
                temporary.unlink()
