"""Good files, and the changes that made real ones be misread. The right counts are known, since they are made first."""

import csv
from datetime import date, datetime, timedelta
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import openpyxl
import pandas as pd
import polars as pl


class Changed(NamedTuple):
    """`cause` is a phrase that names it. `cured` says whether the option that is advised must give the right counts."""

    sheets: dict
    cause: str = ""
    cured: bool = False


class Log:
    """Bugs that thin out over some weeks, under headings and in an order that the seed chooses."""

    def __init__(self, seed, size=None):
        self.random = random = np.random.default_rng(seed)
        weeks = int(random.integers(8, 45))
        rate = np.arange(1, weeks + 1) ** random.uniform(0, 1.5) * np.exp(
            -random.uniform(1, 5) * np.arange(weeks) / weeks
        )
        self.counts = random.multinomial((size or int(random.integers(35, 400))) - 2, rate / rate.sum())
        self.counts[[0, -1]] += 1
        monday = datetime(2023, 1, 2) + timedelta(weeks=int(random.integers(100)))
        is_timed = random.random() < 0.5
        self.days = sorted(
            monday + timedelta(7 * week + int(random.integers(5)), int(random.integers(80000)) * is_timed)
            for week, count in enumerate(self.counts)
            for _ in range(count)
        )
        self.id, self.date = (
            self.pick("ID", "Issue key", "Bug ID", "No"),
            self.pick("Created", "Date found", "Erstellt"),
        )
        key = self.pick("APP-{}".format, lambda n: 4000 + 3 * n, int)
        self.bugs = [
            {self.id: key(n), "Summary": f"It fails in case {n}", self.date: day, "Priority": self.pick("High", "Low")}
            for n, day in enumerate(self.days, 1)
        ]
        if random.random() < 0.5:
            for bug in self.bugs:
                bug["Comment count"] = int(random.integers(9))
        self.step = self.pick(1, -1)

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def rows(self, bugs=None):
        bugs = self.bugs if bugs is None else bugs
        return [list(bugs[0]), *(list(bug.values()) for bug in bugs[:: self.step])]

    def changed(self, bugs, *rest):
        return Changed({"Bugs": self.rows(bugs)}, *rest)


def written(folder, sheets, as_workbook):
    if len(sheets) == 1 and not as_workbook:
        with (path := folder / "bugs.csv").open("w", newline="") as stream:
            csv.writer(stream).writerows(*sheets.values())
        return path
    book = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path := folder / "bugs.xlsx")
    return path


def grouped(log):
    frame, day = pd.DataFrame(log.bugs), log.date
    weeks, polar = frame.resample("W", on=day), pl.DataFrame(log.bugs)
    table = log.pick(
        lambda: weeks.size().reset_index(),
        lambda: weeks.size().reset_index(name=log.pick("n", "count", "size", "Zyx")),
        lambda: weeks[log.id].count().reset_index(),
        lambda: weeks.count().drop(columns=day, errors="ignore").reset_index(),
        lambda: frame.groupby(frame[day].dt.to_period("W")).size().reset_index().astype({day: str}),
        lambda: frame.groupby(frame[day].dt.date).size().reset_index(),
        lambda: pd.DataFrame(polar.group_by(pl.col(day).dt.truncate("1w")).len().to_dicts()).sample(
            frac=1, random_state=0
        ),
        lambda: pd.DataFrame(polar.group_by_dynamic(day, every="1w").agg(pl.col("Summary").count()).to_dicts()),
    )()
    return Changed({"Bugs": [list(table.columns), *table.values.tolist()]})


def events(log):
    column, (first, *later) = log.pick(("Action", ("opened", "closed", "reopened")), ("Qq", ("Neu", "Zu", "Prüfen")))
    rows = [{**bug, column: first} for bug in log.bugs]
    for bug in log.bugs:
        for step in range(log.random.integers(3)):
            rows.append({**bug, log.date: bug[log.date] + timedelta(3 * step + 1), column: later[step]})
    if log.random.random() < 0.5:
        rows = [{name: cell for name, cell in row.items() if name != "Summary"} for row in rows]
    return log.changed(sorted(rows, key=lambda row: row[log.date]), "repeat on other dates", True)


def pull_requests(log):
    column, issue, pull = log.pick(
        ("type", "Issue", "PullRequest"),
        ("Kind", "issue", "merge_request"),
        ("Issue Type", "issue", "PR"),
        ("isPullRequest", "false", "true"),
        ("html_url", "https://example.org/o/r/issues/7", "https://example.org/o/r/pull/7"),
    )
    pulls = [{**bug, log.id: 9000 + n, column: pull} for n, bug in enumerate(log.bugs[1::3])]
    return log.changed(sorted([*({**x, column: issue} for x in log.bugs), *pulls], key=lambda row: row[log.date]))


def no_time_axis(log):
    areas = [f"{a}{b}" for a in ("Bill", "Map", "Sync", "Mail", "Shop", "Pay", "Log") for b in "abcdefg"]
    heading, labels = log.pick(("Area", areas), ("Phase", areas), ("Data source", ["review", "test"] * 30))
    log.counts = log.random.permutation(log.counts)
    cause = "not periods" if heading == "Area" else "words in no order" if labels is areas else "repeat"
    return Changed({"Bugs": [[heading, "Bugs"], *zip(labels, log.counts.tolist(), strict=False)]}, cause)


def mistyped_year(log):
    bug = log.bugs[log.random.integers(1, len(log.bugs) - 1)]
    bug[log.date] += timedelta(365 * log.pick(-2, -1, 1))
    return log.changed(log.bugs, f"{bug[log.date]:%F}")


def swapped(log):
    as_text = log.random.random() < 0.5
    for bug in log.bugs:
        day = bug[log.date].date()
        bug[log.date] = date(day.year, day.day, day.month) if day.day < 13 else f"{day:%d/%m/%Y}" if as_text else day
    return log.changed(log.bugs, "swapped")


def sheets_of_one_log(log):
    parts = log.random.choice(3, len(log.bugs), p=log.pick([0.4, 0.3, 0.3], [0.96, 0.02, 0.02]))
    parts[:3] = 0, 1, 2
    renumbered, sheets = log.random.random() < 0.3, {}
    for part, name in enumerate(["Orders", "C++ core", "Stock, old"]):
        bugs = [dict(bug) for bug, its in zip(log.bugs, parts, strict=True) if its == part]
        for n, bug in enumerate(bugs if renumbered else (), 1):
            bug[log.id] = n
        sheets[name] = log.rows([dict(reversed(bug.items())) for bug in bugs] if part == 1 else bugs)
    return Changed(sheets, "parts of one log", True)


def sheets_of_counts(log):
    first = log.random.binomial(log.counts, 0.6)
    parts = {"Web": first, "Mobile": log.counts - first}
    sheets = {name: [["Week", "New faults"], *enumerate(counts.tolist(), 1)] for name, counts in parts.items()}
    return Changed(sheets, "parts of one log", True)


def columns_of_counts(log):
    first = log.random.binomial(log.counts, 0.5)
    names = log.pick(("Front end", "Back end"), ("Bugs", "Bugs 2"), ("Faults", "Faults"), ("UI bugs", "API bugs"))
    rows = zip(range(1, 99), first.tolist(), (log.counts - first).tolist(), strict=False)
    return Changed({"Bugs": [["Week", *names], *rows]}, "+", True)


def columns_of_dates(log):
    is_first = log.random.random(len(log.days)) < 0.7
    first, second = ([day for day, its in zip(log.days, is_first, strict=True) if its == x] for x in (True, False))
    return Changed(
        {"Bugs": [log.pick(["Web", "Mobile"], ["Created", "Created"]), *zip_longest(first, second)]}, "+", True
    )


def cut_at_a_limit(log):
    longer = Log(int(log.random.integers(999)), 1200)
    return longer.changed(longer.bugs[-log.pick(500, 1000) :], "stops in silence")


def imported(log):
    day = log.days[int(len(log.days) * log.random.uniform(0.45, 0.7))]
    for bug in log.bugs:
        bug[log.date] = max(bug[log.date], day)
    return log.changed(log.bugs, f"{day:%F}")


CHANGES = [
    grouped,
    events,
    pull_requests,
    no_time_axis,
    mistyped_year,
    swapped,
    sheets_of_one_log,
    sheets_of_counts,
    columns_of_counts,
    columns_of_dates,
    cut_at_a_limit,
    imported,
]
