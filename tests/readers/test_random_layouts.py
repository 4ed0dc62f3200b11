"""A random series in a random layout comes back right or is refused, and is never wrong."""

import csv
import io
from collections import Counter
from datetime import datetime, timedelta

import numpy as np
import pytest

import xlsrgm
from xlsrgm.readers.account import clean_csv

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


def outcome(seed, folder):
    content, counts, ends = written(seed)
    (path := folder / "data.csv").write_bytes(content)
    try:
        data = xlsrgm.read(path)
    except xlsrgm.InputError:
        return "refused"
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
