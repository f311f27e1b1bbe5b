"""What simcore raises and warns with, and the checks that every option shares."""

import math
import numbers


class SimcoreError(Exception):
    """A failure with a cause that the user can act on. The command line prints it without a traceback."""


class InputError(SimcoreError, ValueError):
    """A file or an option that cannot be used. The message names the cause."""


class SimcoreWarning(UserWarning):
    """Something the user should know before trusting a result."""


def real_number(name: str, value: object) -> float:
    """Return a Python or NumPy number as a float, refusing text, booleans and NaN."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputError(f"{name} must be a number, not {value!r}")
    try:
        number = float(value)
    except OverflowError:
        raise InputError(f"{name} is too large") from None
    if math.isnan(number):
        raise InputError(f"{name} must be a number, not NaN")
    return number


def whole_number(name: str, value: object, *, minimum: int = 0, maximum: int = 2**63 - 1) -> int:
    """Return a Python or NumPy number as an int. A whole float such as 1e9 is accepted."""
    if not real_number(name, value).is_integer():
        raise InputError(f"{name} must be a whole number, not {value}")
    number = int(value)  # type: ignore[call-overload]
    if number < minimum:
        raise InputError(f"{name} must be at least {minimum}, not {value}")
    if number > maximum:
        raise InputError(f"{name} must be at most {maximum}, not {value}")
    return number
