"""The formula reference. To renew it: python -m xlsrgm.udfs.reference docs/formulas.md"""

import sys
import textwrap

from xlsrgm.files import write_atomically

from . import formulas  # noqa: F401 (importing it declares them)
from .declaration import FORMULAS

_INTRODUCTION = """# Formula reference

<!-- Generated from udfs/formulas/ by: python -m xlsrgm.udfs.reference docs/formulas.md -->

[Excel](excel.md) explains set-up, blocks and errors. Arguments in brackets are optional. In the examples, `A1:C1`
holds the headings Week, Faults and Hours over `A2:C42`, `D2:E4` a model block, `G2:H8` a costs block, `J2:J66` dates
and `L2:L9` field faults.
"""


def reference_page() -> str:
    sections = [_INTRODUCTION]
    for formula in FORMULAS.values():
        rows = "".join(f"| `{name}` | {argument.help} |\n" for name, argument in formula.arguments.items())
        sections.append(
            f"## {formula.name}\n\n`{formula.signature}`\n\n{textwrap.fill(formula.help, 120)}\n\n"
            f"| argument | meaning |\n|---|---|\n{rows}\nExample: `={formula.example}`\n"
        )
    return "\n".join(sections)


if __name__ == "__main__":
    write_atomically(sys.argv[1], reference_page().encode())
