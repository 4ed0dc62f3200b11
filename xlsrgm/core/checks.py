"""Validators that name the argument and the rule it breaks."""

import math
from collections.abc import Callable
from decimal import Decimal
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from xlsrgm.core.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
if TYPE_CHECKING:  # a default needs Python 3.13 at run time
    import typing_extensions

    Number = typing_extensions.TypeVar("Number", bound=float | Floats, covariant=True, default=float)
else:
    Number = TypeVar("Number", covariant=True)

LARGEST_WHOLE = 10**15  # every whole number up to here is exact in a float and in Excel


class Default(int):
    """A default that can be told from the same number, typed."""


def number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, (float, int, Real, Decimal)):
        raise InputError(f"{name} must be a number, not {value!r}.")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not math.isfinite(result):
        raise InputError(f"{name} must be a finite number, not {result}.")
    return result


def such_that(rule: str, holds: Callable[[float], bool]) -> Callable[[str, Any], float]:
    """A validator for numbers. `rule` ends the sentence "It must ..."."""

    def check(name: str, value: Any) -> float:
        if not holds(result := number(name, value)):
            raise InputError(f"{name} must {rule}, not {result:g}.")
        return result

    return check


at_least_zero = such_that("be 0 or more", lambda x: x >= 0)
positive = such_that("be above 0", lambda x: x > 0)
probability = such_that("lie between 0 and 1 (both excluded)", lambda x: 0 < x < 1)


def whole(name: str, value: Any, minimum: int = 0) -> int:
    result = number(name, value)
    if result != int(result) or result < minimum:
        raise InputError(f"{name} must be a whole number, {minimum} or more, not {result:.15g}.")
    if result > LARGEST_WHOLE:
        raise InputError(f"{name} must be at most {LARGEST_WHOLE:.0e}, not {result:g}.")
    return int(result)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_ | int) or value not in (0, 1):
        raise InputError(f"{name} must be true or false, not {value!r}.")
    return bool(value)


def amounts(name: str, values: Any) -> Floats:
    """An array, of any shape, of finite numbers that are 0 or more."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries. Give a number for each.")
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be numbers in rows of equal length.") from None
    if array.dtype.kind not in "iuf":
        for index, value in enumerate(np.asarray(values, dtype=object).flat):
            number(_place(name, array, index), value)
    array = array.astype(float)
    if np.count_nonzero(wrong := ~(np.isfinite(array) & (array >= 0))):
        at_least_zero(_place(name, array, wrong.argmax()), array.flat[wrong.argmax()])
    return array


def wholes(name: str, values: Any) -> Ints:
    array = amounts(name, values)
    if np.count_nonzero(wrong := (array != np.floor(array)) | (array > LARGEST_WHOLE)):
        whole(_place(name, array, wrong.argmax()), array.flat[wrong.argmax()])
    return array.astype(np.int64)


def broadcast(**arrays: NDArray[Any]) -> list[NDArray[Any]]:
    try:
        return list(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = " and ".join(f"{name} {array.shape}" for name, array in arrays.items())
        raise InputError(f"The sizes of {shapes} do not match. Give equal sizes, or a column and a row.") from None


def plain(values: Any) -> Any:
    """A Python float for a single value, the array otherwise."""
    return float(values) if np.ndim(values) == 0 else values


def _place(name: str, array: NDArray[Any], index: Any) -> str:
    return f"{name} (entry {index + 1})" if array.ndim else name
