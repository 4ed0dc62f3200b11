"""`fill`: a plan in a company's own report template."""

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache, partial
from itertools import dropwhile
from pathlib import Path
from typing import cast

from xlsrgm.core.errors import InputError
from xlsrgm.core.messages import Message, joined
from xlsrgm.core.policy import paper
from xlsrgm.core.policy.cost_fields import ALL_FIELDS
from xlsrgm.files import FileWarning, StrPath, require_suffix, write_atomically
from xlsrgm.planning.plan import Plan
from xlsrgm.planning.planner import plan as make_plan
from xlsrgm.planning.weekly.review import review_of
from xlsrgm.planning.words import summary
from xlsrgm.readers.formats.sources import file_content
from xlsrgm.readers.formats.workbooks import unreadable
from xlsrgm.reports.columns import PLAN_TABLES
from xlsrgm.reports.filling.cells import Workbook
from xlsrgm.reports.filling.filler import fill_workbook
from xlsrgm.reports.filling.package import DAMAGE, Package
from xlsrgm.reports.filling.placeholders import Fields

_PER = "costs.per"
_MOST_OF_A_KIND = 5
# Each field's attribute of the review, and its meaning.
_REVIEW = {
    "review.title": ("title", "The verdict in a word or two"),
    "review.reason": ("grounds", "Why that is the verdict"),
    "review.changed": ("changed", "What changed since last week"),
    "review.warnings": ("caution", "In short, at most two warnings that could change the decision"),
}


def _from(first: str, names: Iterable[str]) -> Iterable[str]:
    return dropwhile(first.__ne__, names)


# A template that was stored before these fields existed may have given their names to cells of its own.
# So a cell asks for one only by a placeholder, or by a name that starts with srgm_.
_PREFIXED = frozenset((*_from("jump", summary.RESULTS), *_from("marks", PLAN_TABLES), _PER, *_REVIEW))


def fill(template: StrPath, plan: Plan, output: StrPath, project: str = "") -> Path:
    """Write a copy of a template with the plan's results in it.

    Parameters
    ----------
    template : str or path
        An .xlsx or .xlsm file that asks for fields, by placeholders such as {{release}} or by defined names.
        The command `xlsrgm fields` lists the fields.
    plan : Plan
        The source of the values.
    output : str or path
        The file to write, with the template's suffix.
    project : str, optional
        The value of {{project}}.

    Returns
    -------
    Path
        The file that was written. A formula that cannot follow its table gives a `UserWarning`.

    Examples
    --------
    >>> import openpyxl
    >>> book = openpyxl.Workbook()
    >>> book.active["A1"] = "Release after week {{release}}"
    >>> book.save("template.xlsx")
    >>> costs = xlsrgm.Costs(2, 1, 5, 10, 50, life=200, environment=2)
    >>> plan = xlsrgm.plan(xlsrgm.read("faults.csv"), costs, "geometric")
    >>> filled = xlsrgm.fill("template.xlsx", plan, "filled.xlsx")
    >>> openpyxl.load_workbook(filled).active["A1"].value
    'Release after week 90'
    """
    require_suffix(output, template_suffix(template))
    content, doubts = filled_with_warnings(file_content(template), Path(template).name, plan, project)
    written = write_atomically(output, content, [template, *plan.data.sources])
    for doubt in doubts:
        warnings.warn(FileWarning(doubt), stacklevel=2)
    return written


def template_suffix(template: StrPath) -> str:
    suffix = Path(template).suffix.lower()
    if suffix not in (".xlsx", ".xlsm"):
        raise InputError(f"The template {template} must be an .xlsx or .xlsm file. Open it and save it as one.")
    return suffix


def filled_with_warnings(template: bytes, source: str, plan: Plan, project: str = "") -> tuple[bytes, list[Message]]:
    plan = plan.as_of(date.today())
    review = cache(partial(review_of, plan))

    def reviewed(attribute: str) -> str:
        return cast(str, getattr(review(), attribute))

    values = {
        **{name: partial(reviewed, attribute) for name, (attribute, _) in _REVIEW.items()},
        **plan.summary.values(),
        # Prefixed, as many templates already have a cell of their own named "team" or "life".
        **{f"costs.{name}": getattr(plan.answer.question.costs, name) for name in ALL_FIELDS},
        _PER: plan.timeline.unit,
        "project": project,
        "report_date": date.today(),
    }
    fields = Fields(values, {name: partial(build, plan) for name, (_, build) in PLAN_TABLES.items()}, _PREFIXED)
    try:
        package = Package(template, source)
        doubts = fill_workbook(Workbook(package), fields)
    except InputError as error:
        raise InputError(f"{source}: {error.message.template}") from None
    except DAMAGE as error:
        raise unreadable(source, error) from None
    return package.content(), [joined(f"{source}:", doubt, code=doubt.code) for doubt in _fewer(doubts)]


def _fewer(doubts: list[Message]) -> Iterator[Message]:
    """The first few of each kind; the last of those counts the rest."""
    doubts = list(dict.fromkeys(doubts))
    totals, seen = Counter(doubt.code for doubt in doubts), Counter[str]()
    for doubt in doubts:
        seen[doubt.code] += 1
        if seen[doubt.code] == _MOST_OF_A_KIND < totals[doubt.code]:
            rest = f"Places with a warning of this kind that are not listed: {totals[doubt.code] - _MOST_OF_A_KIND:,}."
            yield joined(doubt, rest, code=doubt.code)
        elif seen[doubt.code] <= _MOST_OF_A_KIND:
            yield doubt


def field_list() -> list[tuple[str, str, str]]:
    """Each field's name, kind and meaning."""
    example = make_plan(paper.DATA, paper.COSTS, "geometric")  # a table's columns are known only once it is built
    fields = [(name, result.kind, result.title) for name, result in summary.RESULTS.items()]
    fields += [("project", "text", "The project's name"), ("report_date", "date", "The day the report was made")]
    fields += [(f"costs.{name}", "amount", field.title) for name, field in ALL_FIELDS.items()]
    fields.append((_PER, "text", "The period that those costs are for: the data's own"))
    fields += [(name, "text", meaning) for name, (_, meaning) in _REVIEW.items()]
    for name, (title, build) in PLAN_TABLES.items():
        fields.append(
            (name, "table", f"{title}. Columns: {', '.join(column.key for column in build(example).columns)}")
        )
    return fields
