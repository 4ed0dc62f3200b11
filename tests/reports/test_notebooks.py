"""Results as text, as columns and as figures."""

import re
from dataclasses import replace
from datetime import date
from pathlib import Path

import matplotlib
import nbclient
import nbformat
import numpy as np
import pytest
from lxml import html
from matplotlib import dates, pyplot

import xlsrgm
from xlsrgm import InputError
from xlsrgm.cli import main
from xlsrgm.core.policy import paper
from xlsrgm.reports.template import field_list

ROOT = Path(__file__).parents[2]
FAULTS = ROOT / "examples/faults.csv"
matplotlib.use("agg")


@pytest.fixture(scope="module")
def plan():
    return xlsrgm.plan(xlsrgm.read(FAULTS), paper.COSTS)


def drawn(result):
    figure = xlsrgm.plot(result)
    figure.draw_without_rendering()
    pyplot.close(figure)
    assert all(axes.get_title() and axes.get_xlabel() and axes.get_ylabel() for axes in figure.axes)
    return [{line.get_label(): line.get_xydata() for line in axes.lines} for axes in figure.axes]


@pytest.mark.slow
def test_results_print_as_the_terminal_shows_them(plan, tmp_path, capsys):
    costs = [f"--{name.replace('_', '-')}={value}" for name, value in paper.COSTS.used().items()]
    for result, words in (
        (plan, ["plan", "--verbose", *costs, "-o", str(tmp_path / "plan.xlsx")]),
        (xlsrgm.forecast(plan.data), ["forecast", "--verbose"]),
        (xlsrgm.compare(plan.data), ["fit"]),
    ):
        main([*words, str(FAULTS)])
        printed = capsys.readouterr().out.split("Report written")[0].strip()
        assert printed.replace("--dispersion", "dispersion=").endswith(str(result))


@pytest.mark.slow
def test_users_text_stays_text():
    text = "<b>$x^$</b>"
    data = replace(paper.DATA, covariates={text: np.arange(41.0) % 5}, warnings=(text,))
    fits = xlsrgm.compare(data, ["exp"])
    for result in (fits, xlsrgm.forecast(data, [4, 8]), xlsrgm.plan(data, paper.COSTS)):
        shown = html.fromstring(result._repr_html_())
        assert text in shown.text_content() and not shown.findall(".//b") and shown.findall(".//td")
    assert f"exp + {text}" in drawn(fits)[0]


def test_tables_have_the_listed_columns(plan):
    for name, kind, meaning in field_list():
        if kind == "table":
            assert ", ".join(xlsrgm.table(plan, name)) == meaning.split("Columns: ")[1]
    assert xlsrgm.table(plan, "data")["faults"] == paper.DATA.counts.tolist()
    ahead = xlsrgm.forecast(plan.data, 12)
    assert xlsrgm.table(ahead, "forecast")["expected"][-1] == pytest.approx(351 + ahead.expected)
    assert xlsrgm.table(plan.fits, "comparison") == xlsrgm.table(plan, "comparison")
    with pytest.raises(InputError, match="no table 'history'. Choose one of: data, forecast"):
        xlsrgm.table(ahead, "history")
    with pytest.raises(InputError, match="and is FaultData"):
        xlsrgm.table(plan.data, "data")


@pytest.mark.slow
def test_a_figure_shows_the_first_pages_charts_under_the_verdict(plan):
    each, moves, total = drawn(plan)
    assert each["In 8 weeks"][-1].tolist() == [41, 14] and each["Limit: 2"][-1, 1] == 2
    assert moves["Release"][-1].tolist() == [41, plan.policy.release]
    assert total["Found"][41].tolist() == [41, 351]
    figure = xlsrgm.plot(plan)
    pyplot.close(figure)
    assert [bar.get_height() for bar in figure.axes[0].patches] == paper.DATA.counts.tolist()
    assert figure.subfigs[0].texts[0].get_text() == "Keep testing"


def test_a_notebook_leads_with_the_verdict(plan):
    for result in (plan, xlsrgm.forecast(plan.data, exit_rule="2 faults in 8 weeks")):
        first = html.fragments_fromstring(result._repr_html_())[0]
        assert first.text == "Keep testing" and "#1F4E79" in first.get("style")


@pytest.mark.slow
def test_figures_of_each_stage_and_of_dates():
    assert "Team's last day" in drawn(xlsrgm.plan(paper.DATA, paper.COSTS, released=35))[1]
    assert len(drawn(xlsrgm.plan(xlsrgm.FaultData.from_counts([8] * 12), paper.COSTS))) == 2
    found = drawn(xlsrgm.forecast(xlsrgm.read(ROOT / "examples/bugs.csv")))[-1]["Found"]
    assert dates.num2date(found[1, 0]).date() == date(2025, 1, 12)


@pytest.mark.slow
def test_the_manuals_notebook_in_a_real_kernel():
    page = (ROOT / "docs/notebooks.md").read_text(encoding="utf-8")
    cells = map(nbformat.v4.new_code_cell, re.search(r"(?s)```python\n(.*?)```", page)[1].split("\n\n"))
    notebook = nbformat.v4.new_notebook(cells=list(cells))
    nbclient.execute(notebook, cwd=str(ROOT / "examples"), timeout=120)
    kinds = [kind for cell in notebook.cells for output in cell.outputs for kind in output.get("data", ())]
    assert (kinds.count("text/html"), kinds.count("image/png")) == (2, 1)
