"""A random series in a random layout comes back right or is refused, and is never wrong.

A table that holds no series is refused or warned of, and every option that is advised works.
"""

import csv
import io
import re
import shlex
from collections import Counter
from datetime import datetime, timedelta

import numpy as np
import pytest

import xlsrgm
from tests.messages import printed
from xlsrgm.readers.account import clean_csv

pytestmark = pytest.mark.slow
NAMES = {
    "counts": ["Faults", "Defects", "New bugs", "Fehler", "不具合数", "Ошибки", "Zyx"],
    "cumulative": ["Cumulative faults", "Total to date", "Fehler kumuliert", "累計", "Defects", "Total", "Zyx"],
    "intervals": ["Time between failures", "TBF", "Interval", "Time", "Zyx"],
    "times": ["Failure time", "Cumulative time (h)", "FT", "Time", "Zyx"],
    "dates": ["Created", "Date Submitted", "Erstellt", "Criado em", "创建日期", "Создано", "Date", "Zyx"],
}
DATES = ["%Y-%m-%d", "%d.%m.%Y %H:%M", "%d/%b/%y %I:%M %p", "%a %b %d %H:%M:%S CET %Y"]


def written(seed):
    """A file's bytes, and its true counts and ends."""
    random = np.random.default_rng(seed)

    def pick(options):
        return options[random.integers(len(options))]

    shape, size = pick(list(NAMES)), int(random.integers(8, 30))
    weeks = np.arange(1, size + 1)
    rate = weeks ** random.uniform(0, 1.5) * np.exp(-random.uniform(2, 6) * weeks / size)
    counts = random.poisson(10 ** random.uniform(1.5, 2.6) * rate / rate.sum())
    counts[[0, -1]] += 1
    ends, monday = weeks, datetime(2024, 1, 1) + timedelta(weeks=int(random.integers(50)))
    if shape in ("counts", "cumulative"):
        axes = [
            (pick(["Week", "Woche", "週", "Qq"]), weeks),
            ("Sprint", [f"W{week}" for week in weeks]),
            ("Week starting", [f"{monday + timedelta(weeks=int(week)):%Y-%m-%d}" for week in weeks]),
        ]
        first = [pick(axes)] if random.random() < 0.8 else []
        values = counts if shape == "counts" else counts.cumsum()
        extras = [
            ("Testers", random.integers(2, 6, size)),
            ("Fixed", random.poisson(counts)),
            ("Note", ["ok; fine"] * size),
        ]
    elif shape == "dates":
        days = [
            monday + timedelta(7 * week + int(random.integers(5)), int(random.integers(80000)))
            for week in weeks.tolist()
            for _ in range(counts[week - 1])
        ]
        days.sort()
        pattern, size, ends = pick(DATES), len(days), None
        first = [(pick(["ID", "Key", "Qq"]), pick([4000 + 3 * np.arange(size), [f"APP-{n}" for n in range(size)]]))]
        values = [day.strftime(pattern) for day in days]
        later = [(day + timedelta(int(random.integers(40)))).strftime(pattern) for day in days]
        extras = [
            (pick(["Updated", "Geändert", "Обновлено", "Ww"]), later),
            (pick(["Hours to fix", "Cost", "Vv"]), random.integers(1, 9, size)),
            (pick(["Summary", "Uu"]), [f"It fails, in case {n}|x" for n in range(size)]),
        ]
    else:
        size = int(random.integers(15, 60))
        gaps = np.ceil(random.exponential(np.geomspace(60, 900, size))).astype(int)
        counts, ends = np.ones(size, int), gaps.cumsum()
        first = [(pick(["Failure", "No", "Failure number", "Qq"]), np.arange(1, size + 1))] * (random.random() < 0.7)
        values, extras = gaps if shape == "intervals" else ends, [("Severity", random.integers(1, 5, size))]
    rest = [(pick(NAMES[shape]), values), *(extra for extra in extras if random.random() < 0.4)]
    columns = [*first, *(rest[at] for at in random.permutation(len(rest)))]
    rows = [[name for name, _ in columns]] * (random.random() < 0.8) + list(
        zip(*(cells for _, cells in columns), strict=True)
    )
    text = io.StringIO()
    csv.writer(text, delimiter=pick(",;\t|")).writerows(rows)
    return text.getvalue().encode(pick(["utf-8", "utf-8-sig", "utf-16"])), counts.tolist(), ends


def follow(path, said):
    """Reads the file with each option that is advised, which must give the faults that were promised."""
    value, readings = r'(?:"[^"]*"|[^\s"]+)', []
    lines = re.findall(rf"(?m)^  (--column {value} --shape \w+)  .*: ([\d,]+) faults\.$", said)
    single = rf"--[a-z-]+ {value}"
    tried = re.findall(rf"({single}(?: {single})*), which reads ([\d,]+) faults", said)
    advice = tried or re.findall(rf"(?:say|with) ({single}(?: {single})*)\.()(?:\s|$)", said)
    assert len(lines + tried) == len(re.findall(r"\d faults\.", said)), said  # no promise goes unchecked
    for flags, promised in lines + advice:
        words, options = shlex.split(flags), {}
        for flag, given in zip(words[::2], words[1::2], strict=True):
            name = flag[2:].replace("-", "_")
            options[name] = [*options.get(name, ()), given] if name in ("keep", "drop") else given
        readings.append(xlsrgm.read(path, **options))
        assert not promised or readings[-1].total == int(promised.replace(",", "")), said
    return readings


def outcome(seed, folder):
    content, counts, ends = written(seed)
    (path := folder / "data.csv").write_bytes(content)
    try:
        data = xlsrgm.read(path)
    except xlsrgm.InputError as error:
        follow(path, printed(error))
        return "refused"
    follow(path, " ".join(map(printed, data.warnings)))
    if data.counts.tolist() != counts or ends is not None and data.ends.tolist() != ends.tolist():
        return f"wrong: seed {seed}, {data.notes[0]}"
    path.write_bytes(clean_csv(data))
    again = xlsrgm.read(path)
    assert (again.counts.tolist(), again.ends) == (counts, pytest.approx(data.ends)), seed
    return "right"


def test_random_layouts(tmp_path):
    outcomes = Counter(outcome(seed, tmp_path) for seed in range(500))
    assert set(outcomes) == {"right", "refused"}
    assert outcomes["right"] > 300


def save(path, columns, random):
    columns = [columns[0], *(columns[at] for at in 1 + random.permutation(len(columns) - 1))]
    text = io.StringIO()
    rows = [[name for name, _ in columns], *zip(*(cells for _, cells in columns), strict=True)]
    csv.writer(text, delimiter=random.choice(list(",;\t"))).writerows(rows)
    path.write_text(text.getvalue(), encoding="utf-8")
    return path


def no_series(random):
    size = int(random.integers(5, 12))
    names = random.permutation("Cart Login Search Billing Export Admin Mail Print Sync Help Maps Chat".split())[:size]  # noqa: SIM905
    faults = (random.choice(["Defects", "Bugs", "Fehler", "Findings", "Zyx"]), random.integers(0, 40, size))
    extras = [("LOC", random.integers(200, 9000, size)), ("Owner", random.choice(["north", "south"], size))]
    extras = [each for each in extras if random.random() < 0.4]
    kind = random.choice(["modules", "numbered", "form", "sprints", "releases"])
    if kind == "form":
        labels = ["Date", "Build", *(f"Cases in {name}" for name in names)]
        return [("Status report", labels), ("", ["2025-04-08", "RC", *faults[1]]), ("", ["", "ok", *[""] * size])]
    if kind in ("sprints", "releases"):
        starts = np.datetime64("2025-01-06") + np.cumsum(random.integers(15, 40, size))
        ends = starts + (random.integers(9, 14, size) if kind == "sprints" else random.integers(30, 90, size))
        start, end = [("From", "Until"), ("Start", "End"), ("Beginn", "Ende"), ("Qq", "Ww")][random.integers(4)]
        return [("Name", [f"Work on {name}" for name in names]), (start, starts), (end, ends), *extras]
    named = (random.choice(["Module", "Team", "Komponente", "Qq"]), names)
    return [("No", np.arange(1, size + 1))] * (kind == "numbered") + [named, faults, *extras]


def test_a_table_that_holds_no_series_is_refused_or_warned_of(tmp_path):
    for seed in range(300):
        random = np.random.default_rng(seed)
        path = save(tmp_path / "data.csv", no_series(random), random)
        try:
            said = " ".join(map(printed, xlsrgm.read(path).warnings))
        except xlsrgm.InputError as error:
            said = printed(error)
        assert "--column" in said or "could be" in said, (seed, path.read_text())
        follow(path, said)


def flawed(random):
    """Columns with one flaw, and the counts that the right advice gives."""
    counts = random.poisson(np.linspace(14, 2, int(random.integers(6, 14)))) + 1
    weeks, flaw = np.arange(1, counts.size + 1), random.choice(["stacked", "lengths", "undated", "rejected"])
    if flaw == "stacked":
        monday = np.datetime64("2025-01-06") + 7 * (weeks - 1)
        time = [("Week", np.tile(weeks, 2)), ("Week starting", np.tile(monday, 2))][random.integers(2)]
        both = [counts, counts[::-1] // 2]
        faults = [("New defects", np.concatenate(both)), ("Cumulative faults", np.cumsum(both, axis=1).ravel())]
        return [
            (random.choice(["Release", "Team", "Qq"]), np.repeat(["A", "B"], counts.size)),
            time,
            faults[random.integers(2)],
        ], counts
    if flaw == "lengths":
        return [(random.choice(["days", "weeks"]), [random.choice([1, 5, 7])] * counts.size), ("Bugs", counts)], counts
    days = [str(np.datetime64("2025-01-12") + 7 * week) for week, count in enumerate(counts) for _ in range(count)]
    outcomes = ["Fixed"] * len(days)
    for extra in range(3):
        at = int(random.integers(1, len(days)))
        days.insert(at, random.choice(["", "n/a", "?"]) if flaw == "undated" else days[at])
        outcomes.insert(at, "Fixed" if flaw == "undated" else ["Duplicate", "Not a bug", "Abgelehnt"][extra])
    keys, titles = ([f"{start}{n}" for n in range(len(days))] for start in ("APP-", "It fails in case "))
    return [
        ("Key", keys),
        ("Summary", titles),
        ("Date reported", days),
        (random.choice(["Status", "Resolution"]), outcomes),
    ], counts


def test_the_advice_for_a_flaw_gives_the_right_series(tmp_path):
    for seed in range(200):
        random = np.random.default_rng(seed)
        columns, counts = flawed(random)
        path = save(tmp_path / "data.csv", columns, random)
        try:
            said = " ".join(map(printed, xlsrgm.read(path).warnings))
        except xlsrgm.InputError as error:
            said = printed(error)
        assert [data.counts.tolist() for data in follow(path, said)] == [counts.tolist()], (seed, said)
