"""The cause of an error."""

from ..cells import Grid
from ..declaration import FAILURE, Argument, formula
from .arguments import as_is


@formula("SRGM_WHY(D2)", cell=Argument("The cell of an SRGM formula that shows an error.", as_is))
def SRGM_WHY(cell: Grid) -> str:
    """Says in words why an SRGM formula shows an error. Empty if it shows none."""
    # Our own workbooks answer this in VBA. This serves xlwings' own import, where a failed cell holds the cause.
    return str(cell[0][0]).partition(FAILURE)[2]
