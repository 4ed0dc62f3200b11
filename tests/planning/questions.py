"""Data sets, and a value of every option that should make a difference on each."""

import itertools
import math
import random
from dataclasses import fields, replace
from datetime import date, timedelta
from importlib.resources import files

import xlsrgm
from xlsrgm.core.data.calendar import Calendar
from xlsrgm.core.policy import paper

MONDAY = date(2026, 1, 5)
COST_NAMES = {field.name for field in fields(xlsrgm.Costs)}


def dated(data):
    return replace(data, calendar=Calendar(MONDAY, "week"))


DATA = {
    "paper": dated(paper.DATA),
    "effort": dated(xlsrgm.read(files("xlsrgm.examples") / "effort.csv", effort="Tests run")),
    "over": dated(xlsrgm.FaultData.from_counts([60, 41, 30, 17, 12, 8, 6, 3, 2, 2, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0])),
    "level": dated(xlsrgm.FaultData.from_counts([10, 11, 9, 10, 12, 10, 9, 11, 10, 11, 12, 9, 10, 11])),
}


def sunday(week):
    return MONDAY + timedelta(7 * week - 1)


def choices(data):
    """Each option's values. Lateness is three costs that only work together."""
    today = math.ceil(data.duration)
    single = {
        "model": ["geometric", "gamma"],
        "release": [today, today + 9],
        "earliest": [today + 2, today + 110],
        "latest": [today + 12, today + 160],
        "released": [today - 6, today, today + 2],
        "maintenance": [0, 2, 30],
        "reliability": [0.5, 0.9],
        "mission": [1 / 7, 4],
        "continuous": [True],
        "currency": ["EUR"],
        "exit_rule": ["6 faults in 4 weeks", "no faults in 12 weeks"],
        "planned_effort": [40, 300] * (data.effort is not None),
        "due": [today + 3],
        "fixed": [100],
        "risk": [500],
        "discount": [0.004],
        "life": [6, 52],
        "environment": [0.7],
        "per": ["2 weeks"],
    }
    several = {
        "late": [{"due": today + 5, "late": 100}, {"due": today - 9, "late": 0.5, "late_step": 0.1}],
        "h": [{"model": "negative_binomial", "h": 3}],
        "cheap_field_fixes": [{"fix_maintained": 4, "team": 0.1}],
    }
    return {name: [{name: value} for value in values] for name, values in single.items() if values} | several


def drawn(triples):
    """Every pair of options on some data set, and seeded triples: the data's name, and a list of settings."""
    chance, names = random.Random(21), list(choices(DATA["effort"]))
    for chosen in [*itertools.combinations(names, 2), *(chance.sample(names, 3) for _ in range(triples))]:
        name = "effort" if "planned_effort" in chosen else chance.choice(["paper", *DATA])
        settings = [chance.choice(choices(DATA[name])[each]) for each in chosen]
        if len(merged(settings)) == sum(map(len, settings)):
            yield name, settings


def merged(settings):
    return {name: value for setting in settings for name, value in setting.items()}


def planned(name, options):
    costs = replace(paper.COSTS, **{key: value for key, value in options.items() if key in COST_NAMES})
    return xlsrgm.plan(DATA[name], costs, **{key: value for key, value in options.items() if key not in COST_NAMES})
