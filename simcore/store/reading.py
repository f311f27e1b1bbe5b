"""Opening a result file."""

import io
import os
from collections.abc import Iterable
from pathlib import Path

import h5py

from simcore.errors import InputError
from simcore.store import layout
from simcore.store.results import Results

PathLike = str | os.PathLike[str]
_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def load_results(path: PathLike) -> Results:
    """Read a file's points and floor estimates. A run may be writing to it: this gives its last checkpoint."""
    return open_image(path)[1]


def is_hdf5(path: PathLike) -> bool:
    with open_for_reading(path) as file:
        return file.read(len(_SIGNATURE)) == _SIGNATURE


def open_image(path: PathLike) -> tuple[bytes, Results]:
    """The file's bytes and what they hold. Python does the reading, so HDF5's file locks play no part."""
    with open_for_reading(path) as file:
        if file.read(len(_SIGNATURE)) != _SIGNATURE:
            raise InputError(f"{path} is not a simcore result file")
        try:
            with h5py.File(file, "r") as root:
                _check_format(root, path)
                results = _read(root)
            file.seek(0)
            return file.read(), results
        except _Refused:
            raise
        except (OSError, LookupError, ValueError, TypeError, AttributeError, RuntimeError, OverflowError) as error:
            raise InputError(f"{path} is damaged, or was written by a newer simcore: {error}") from None


class _Refused(InputError):
    """The file is sound, but not one that this simcore reads."""


def open_for_reading(path: PathLike) -> io.BufferedReader:
    try:
        target = Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises on an unknown user)
        if target.exists() and not target.is_file():
            raise OSError("it is not a regular file")
        return target.open("rb")
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None


def _check_format(root: h5py.File, path: PathLike) -> None:
    if str(root.attrs.get("format")) != layout.FORMAT:
        raise _Refused(f"{path} is an HDF5 file, but not a simcore result file")
    version = int(root.attrs["format_version"])
    if version > layout.FORMAT_VERSION:
        raise _Refused(
            f"{path} has format version {version}, newer than {layout.FORMAT_VERSION}: upgrade simcore to read it"
        )


def _read(root: h5py.File) -> Results:
    codes = {digest: layout.read_code(group) for digest, group in root["codes"].items()}
    points = [layout.read_point(group, codes) for group in root["points"].values()]
    estimates = [layout.read_estimate(group, codes) for group in root["estimates"].values()]
    # Each name is a hash of its group's settings, so a changed matrix or setting cannot pass for the old one.
    _check_names(root["codes"], (code.digest for code in codes.values()))
    _check_names(root["points"], (point.key for point in points))
    _check_names(root["estimates"], (estimate.key for estimate in estimates))
    curves = Results(points, estimates).curves()
    return Results([point for curve in curves for point in curve], [e for curve in curves for e in curve.estimates])


def _check_names(parent: h5py.Group, expected: Iterable[str]) -> None:
    for name, key in zip(parent, expected, strict=True):
        if name != key:
            raise ValueError(f"the content of {parent.name}/{name} does not match its name")
