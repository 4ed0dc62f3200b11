"""How much longer to test, and how long to keep the maintenance team after release."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from xlsrgm.core.data import FaultData as FaultData
    from xlsrgm.core.errors import InputError as InputError

# Names load on first use, so that the command line starts without numpy and scipy.
_HOMES = {
    "FaultData": "core.data",
    "InputError": "core.errors",
    "read": "readers",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'xlsrgm' has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"xlsrgm.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
