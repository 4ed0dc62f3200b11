"""What users can depend on, described through the public surface alone.

To freeze a release, add what is new in it to the lists below, and run this with that release installed:
python -m tests.released.interface FOLDER
"""

import argparse
import contextlib
import inspect
import io
import json
import sys
import tempfile
from datetime import datetime
from pathlib import Path

import xlsrgm
from xlsrgm.cli import build_parser, main
from xlsrgm.udfs import formulas

COUNTS = [4, 12, 15, 9, 28, 29, 8, 7, 4, 8, 9, 12, 8, 4, 14, 19, 23, 12, 22, 12, 13]
COUNTS += [19, 10, 5, 5, 5, 7, 7, 1, 3, 1, 2, 0, 2, 9, 1, 0, 0, 0, 1, 1]
HOURS = [1 + week % 5 for week in range(len(COUNTS))]
COSTS = (2, 1, 5, 10, 50, 200, 2)
MODELS = "exp gamma pareto tnorm lnorm tlogis llogis txvmax lxvmax txvmin lxvmin"
MODELS += " geometric negative_binomial discrete_weibull"
OPTIONAL_MODELS = "musa_okumoto crow_amsaa jelinski_moranda moranda discrete_weibull_3"
ALIASES = "Goel-Okumoto,GO,exponential,delayed S-shaped,DSS,Littlewood,pareto2,truncated normal,log-normal,"
ALIASES += "inflection S-shaped,ISS,truncated logistic,log-logistic,Gompertz,Frechet,Weibull,Wei"
TABLES = "data curve comparison forecast chart cost_curves models sensitivity drivers history marks per_period lines"
MEASURES = "mean remaining intensity mtbf fault_free reliability time_to_reliability"
JSON_COMMANDS = (
    "demo",
    "plan faults.csv --costs costs.toml --model geometric",
    "plan bugs.csv --costs costs.toml",
    "plan jira.csv --costs jira-costs.toml --release 2026-07-31 --risk 9 --fixed 1 --due 20 --late 1",
    "plan jira-later.csv --costs jira-costs.toml --released 2026-07-31",
    "read jira.csv",
    "forecast jira.csv",
    "fit faults.csv --model exp --ks --draws 19",
    "allocate activities.csv --covariates Manual --budget 30",
    "new costs-2.toml",
    "fit faults.csv",
    "forecast faults.csv",
    "environment faults.csv field.csv --model exp",
    "paper",
    "new report.xlsx",
    "fill report.xlsx faults.csv --costs costs.toml",
    "fields",
    "batch projects.toml --workers 1",
    "new planner.xlsm",
    "new planner.xlsm --refresh",
    "addin",
    "doctor",
)


def arguments(function):
    return [
        [each.name, each.kind.name, "required" if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def python_calls():
    calls = {name: arguments(getattr(xlsrgm, name)) for name in xlsrgm.__all__ if name != "InputError"}
    del calls["FaultData"]  # it is built by its two constructors
    calls |= {f"FaultData.{name}": arguments(getattr(xlsrgm.FaultData, name)) for name in ("from_counts", "from_times")}
    fit = xlsrgm.fit(xlsrgm.FaultData.from_counts(COUNTS))
    return calls | {f"fit.{name}": arguments(getattr(fit, name)) for name in (*MEASURES.split(), "intervals")}


def python_results():
    """The attributes of what each call returns."""
    data, costs = xlsrgm.FaultData.from_counts(COUNTS), xlsrgm.Costs(*COSTS)
    fit, plan = xlsrgm.fit(data), xlsrgm.plan(data, costs)
    results = {
        "data": data,
        "costs": costs,
        "model": xlsrgm.model("exp", omega=1, rate=1),
        "fit": fit,
        "trend": xlsrgm.trend(data),
        "cost_parts": xlsrgm.cost_parts(fit, costs, 41, 0),
        "optimal_policy": xlsrgm.optimal_policy(fit, costs),
        "forecast": xlsrgm.forecast(data),
        "plan": plan,
        "estimate_environment": xlsrgm.estimate_environment(data, [3, 2, 2, 1], "exp"),
        "ks_test": xlsrgm.ks_test(fit, draws=19),
        "allocate": xlsrgm.allocate(xlsrgm.fit(xlsrgm.FaultData.from_counts(COUNTS, covariates={"E": HOURS})), 9),
    }
    described = {name: [each for each in dir(value) if not each.startswith("_")] for name, value in results.items()}
    return described | {"plan.curve": [name for name in MEASURES.split() if hasattr(plan.curve, name)]}


def models():
    data = xlsrgm.FaultData.from_counts(COUNTS)
    fits = {name: xlsrgm.fit(data, name) for name in (*MODELS.split(), *ALIASES.split(","))}
    times = xlsrgm.FaultData.from_times([n**1.5 for n in range(1, 30)])
    fits |= {name: xlsrgm.fit(data if "3" in name else times, name) for name in OPTIONAL_MODELS.split()}
    return {name: [fit.label, *fit.params] for name, fit in fits.items()}


def commands():
    (chooser,) = (action for action in vars(build_parser())["_actions"] if action.dest == "command")
    described = {}
    for name, parser in chooser.choices.items():
        actions = vars(parser)["_actions"]
        described[name] = {
            "positional": [[a.dest, a.nargs] for a in actions if not a.option_strings],
            "flags": {
                flag: {
                    "takes_value": a.nargs != 0,
                    "repeats": "Append" in type(a).__name__,
                    "default": None if a.default == argparse.SUPPRESS else a.default,
                    "choices": a.choices and list(a.choices),
                }
                for a in actions
                for flag in a.option_strings
            },
        }
    return described


def _key_paths(value, path=""):
    if isinstance(value, dict):
        return {each for key, item in value.items() for each in _key_paths(item, f"{path}/{key}")} | {path}
    if isinstance(value, list):
        return {each for item in value for each in _key_paths(item, f"{path}[]")} | {path}
    return {path}


def _run(command):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
        main([*command.split(), "--json"])
    return json.loads(out.getvalue())


def json_keys():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        _run("demo --samples")
        return {command: sorted(_key_paths(_run(command))) for command in JSON_COMMANDS}


def template_fields():
    fields = _run("fields")["fields"]
    return {field["name"]: [field["kind"], field["meaning"].partition("Columns: ")[2]] for field in fields}


def formula_arguments():
    return {name: arguments(getattr(formulas, name)) for name in dir(formulas) if name.startswith("SRGM_")}


def _shape(block, labels):
    """A block's size, and the texts that other cells look things up by."""
    if not isinstance(block, list):
        return {"size": "one text" if isinstance(block, str) else "one value"}
    texts = {"left": [row[0] for row in block], "top": block[0], None: None}[labels]
    return {"size": [len(block), len(block[0])], "labels": texts}


def formula_blocks():
    f = formulas
    model, costs = f.SRGM_MODEL("geometric", 413.305, 0.0451012), f.SRGM_COSTS(*COSTS)
    days = [datetime(2025, 1, day) for day in (6, 7, 15, 29)]
    blocks = {
        "MODEL": (model, "left"),
        "COSTS": (costs, "left"),
        "COST": (f.SRGM_COST(model, costs, [41, 90], [[0, 34, 59]]), None),
        "OPT_RELEASE": (f.SRGM_OPT_RELEASE(model, costs, 20), None),
        "OPT_MAINTENANCE": (f.SRGM_OPT_MAINTENANCE(model, costs, 41), None),
        "OPT_POLICY": (f.SRGM_OPT_POLICY(model, costs), None),
        "TIME_TO_TARGET": (f.SRGM_TIME_TO_TARGET(model, 0.9), None),
        "COMPARE across": (f.SRGM_COMPARE(COUNTS), "top"),
        "COMPARE down": (f.SRGM_COMPARE(COUNTS), "left"),
        "TREND": (f.SRGM_TREND(COUNTS), None),
        "BIN": (f.SRGM_BIN(days), "top"),
        "FORECAST": (f.SRGM_FORECAST(COUNTS, [4, 12]), None),
        "ENVIRONMENT": (f.SRGM_ENVIRONMENT(COUNTS, [3, 2, 2, 1], "exp"), None),
        "COSTS further": (f.SRGM_COSTS(*COSTS, 50, 1, 1, 9, 9, 0.001), "left"),
        "READ": (f.SRGM_READ(COUNTS), None),
        "KS": (f.SRGM_KS(COUNTS, draws=19), None),
        "DIAGNOSTICS": (f.SRGM_DIAGNOSTICS(COUNTS), "top"),
        "ALLOCATE": (f.SRGM_ALLOCATE([["Faults", "E"], *zip(COUNTS, HOURS, strict=True)], "covariates=E", 9), "left"),
        "FIT unbounded": (f.SRGM_FIT([2, 4, 5, 9, 11, 15]), "left"),
    }
    blocks |= {f"FIT {name}": (f.SRGM_FIT(COUNTS, name), "left") for name in MODELS.split()}
    for name in ("MEAN", "REMAINING", "INTENSITY", "MTBF", "FAULT_FREE", "RELIABILITY"):
        blocks[name] = (getattr(f, f"SRGM_{name}")(model, [41, 90]), None)
    for name in (*TABLES.split(), "read", "problem", "release", "decision"):
        blocks[f"PLAN geometric {name}"] = (f.SRGM_PLAN(COUNTS, costs, "geometric", name), "top")
        if name != "forecast":  # its length follows the recommended release
            blocks[f"PLAN {name}"] = (f.SRGM_PLAN(COUNTS, costs, None, name), "top")
    for name in ("models:15", "comparison:15", "drivers:8", "history:6", "sensitivity:9", "summary:60"):
        blocks[f"PLAN {name}"] = (f.SRGM_PLAN(COUNTS, costs, None, name), None)
    return {name: _shape(*block) for name, block in blocks.items()}


def plan_summary():
    return [row[0] for row in formulas.SRGM_PLAN(COUNTS, formulas.SRGM_COSTS(*COSTS))]


PARTS = (
    python_calls,
    python_results,
    models,
    commands,
    json_keys,
    template_fields,
    formula_arguments,
    formula_blocks,
    plan_summary,
)

if __name__ == "__main__":
    for part in PARTS:
        described = part()
        entries = described.items() if isinstance(described, dict) else ()
        lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in entries)
        Path(sys.argv[1], f"{part.__name__}.json").write_text(f"{{\n{lines}\n}}\n" if lines else json.dumps(described))
