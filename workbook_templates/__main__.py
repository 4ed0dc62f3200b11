"""`python -m xlsrgm.workbook_templates` builds the templates again, beside this file."""

from pathlib import Path

from xlsrgm.files import write_atomically

from . import paper_tables, planner, portable, report

BUILDERS = {
    "paper_tables": paper_tables.build,
    "planner": planner.build,
    "portable": portable.build,
    "report": report.build,
}

if __name__ == "__main__":
    for name, build in BUILDERS.items():
        print(write_atomically(Path(__file__).with_name(f"{name}.xlsx"), build()))
