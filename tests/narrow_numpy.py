"""Makes a 64-bit numpy refuse what it refuses where its index and C's long have 32 bits, as in Pyodide.

On Linux and macOS, C's long and long long both have 64 bits, but numpy tells them apart. So `np.int64` is made long
long here, and stands out from the index type. An array's own methods, such as `a.take`, cannot be made strict.
"""

import sys

import numpy as np
import pytest

# The position and name of the argument that numpy 1.26 casts safely to its index type.
_INDEX_ARGUMENTS = {
    "repeat": (1, "repeats"),
    "bincount": (0, "x"),
    "take": (1, "indices"),
    "choose": (0, "a"),
    "put": (1, "ind"),
    "searchsorted": (3, "sorter"),
}
_REDUCERS = ("add", "multiply", "maximum", "minimum", "logical_or", "logical_and")


def _require_narrow(values):
    if isinstance(values, np.ndarray) and values.ndim and values.dtype.char in "qQ":
        raise TypeError("Cannot cast array data from dtype('int64') to dtype('int32') according to the rule 'safe'")


def _strict(function, position, name):
    def strict(*arguments, **named):
        _require_narrow(arguments[position] if position < len(arguments) else named.get(name))
        return function(*arguments, **named)

    return strict


class _Ufunc:
    def __init__(self, ufunc):
        self._ufunc, self.reduceat = ufunc, _strict(ufunc.reduceat, 1, "indices")

    def __call__(self, *arguments, **named):
        return self._ufunc(*arguments, **named)

    def __getattr__(self, name):
        return getattr(self._ufunc, name)


class _RandomState(np.random.RandomState):
    def poisson(self, lam, size=None):
        if np.any(np.asarray(lam) > 2.147e9):
            raise ValueError("lam value too large")
        return super().poisson(lam, size)

    def binomial(self, n, p, size=None):
        _require_narrow(n)
        return super().binomial(n, p, size)


class _Numpy:
    int64 = np.longlong

    def __init__(self):
        vars(self).update({name: _strict(getattr(np, name), *place) for name, place in _INDEX_ARGUMENTS.items()})
        vars(self).update({name: _Ufunc(getattr(np, name)) for name in _REDUCERS})

    def __getattr__(self, name):
        return getattr(np, name)


@pytest.fixture
def narrow_numpy(monkeypatch):
    """For each of xlsrgm's modules that has been imported. Other libraries keep the real one."""
    if np.dtype(np.intp).char == np.dtype(np.longlong).char:
        pytest.skip("the index type is long long here")
    narrow = _Numpy()
    for name, module in list(sys.modules.items()):
        if name.startswith("xlsrgm.") and vars(module).get("np") is np:
            monkeypatch.setattr(module, "np", narrow)
    monkeypatch.setattr(np.random, "RandomState", _RandomState)
    return narrow
