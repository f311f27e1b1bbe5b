"""Options that may be given as numbers or as text, the same in commands, campaign files and Python."""

import math
import re
import time
from collections.abc import Mapping
from datetime import timedelta
from decimal import Decimal, DecimalException

import numpy as np

from simcore.errors import InputError, real_number, whole_number

MAX_VALUES = 10_000
_UNITS = {"d": 86400, "h": 3600, "min": 60, "m": 60, "s": 1}
_AMOUNT = r"(\d+(?:\.\d*)?|\.\d+)\s*(d|h|min|m|s)\s*"


def number_list(name: str, value: object) -> list[float]:
    """Read a number, a sequence, or text such as "3:0.25:4,4.5". A range START:STEP:STOP includes its end."""
    if isinstance(value, range):
        value = value[: MAX_VALUES + 1]
    elif isinstance(value, np.ndarray | np.floating):
        # Going through text turns a float32 5.1 into 5.1, so that it names the same point as the command line does.
        value = value.astype(str).tolist() if value.dtype.kind == "f" else value.tolist()
    elif isinstance(value, Mapping | bytes):
        raise InputError(f'{name} must be a number, a list or a range such as "3:0.5:5", not {value!r}')
    items = value.split(",") if isinstance(value, str) else value if np.iterable(value) else [value]
    numbers: list[float] = []
    for item in items:
        if isinstance(item, np.floating) or (isinstance(item, str) and "," in item):
            numbers += number_list(name, item)
        else:
            numbers += _expand(name, item) if isinstance(item, str) else [real_number(name, item)]
        if len(numbers) > MAX_VALUES:
            raise InputError(f"{name} has more than {MAX_VALUES} values")
    if not numbers:
        raise InputError(f"{name} is empty")
    return numbers


def _expand(name: str, text: str) -> list[float]:
    try:
        # Decimal steps land exactly on 5.3 and on the range's end, which binary steps miss.
        parts = [Decimal(part) for part in text.split(":")]
        if len(parts) == 1:
            return [real_number(name, float(text))]
        start, step, stop = parts
        steps = (stop - start) / step
        if steps < 0:
            raise InputError(f"the {name} range {text.strip()} is empty; the order is START:STEP:STOP")
        if steps >= MAX_VALUES:
            raise InputError(f"the {name} range {text.strip()} has more than {MAX_VALUES} values")
        return [float(start + index * step) for index in range(int(steps) + 1)]
    except InputError:
        raise
    except (DecimalException, ValueError):
        raise InputError(
            f"{name} takes numbers and ranges START:STEP:STOP with a step other than 0, not {text!r}"
        ) from None


def count(name: str, value: object) -> int | None:
    """Read a limit of at least 1, such as 1e9. None and inf mean no limit."""
    if isinstance(value, str):
        try:
            value = int(value) if value.strip().isdecimal() else float(value)
        except ValueError:
            raise InputError(f"{name} must be a whole number such as 100 or 1e9, not {value!r}") from None
    if value is None or real_number(name, value) == math.inf:
        return None
    return whole_number(name, value, minimum=1, maximum=2**62)


def duration(name: str, value: object) -> float | None:
    """Read seconds, or text such as "90s", "20m", "8h" or "1h30m". None means no limit."""
    if value is None:
        return None
    if isinstance(value, timedelta):
        value = value.total_seconds()
    elif isinstance(value, str) and re.fullmatch(f"(?:{_AMOUNT})+", value.strip()):
        value = sum(float(amount) * _UNITS[unit] for amount, unit in re.findall(_AMOUNT, value))
    elif isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            raise InputError(f"{name} must be a time such as 90s, 20m, 8h or 1h30m, not {value!r}") from None
    seconds = real_number(name, value)
    if seconds <= 0:
        raise InputError(f"{name} must be positive, not {seconds:g} s")
    return None if seconds == math.inf else seconds


def time_left(budget: float | None, started: float) -> float | None:
    """What remains of a budget whose clock started at `started` on time.monotonic. It stays a valid duration."""
    return None if budget is None else max(budget - (time.monotonic() - started), 1e-9)
