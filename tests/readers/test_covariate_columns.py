import pytest

import xlsrgm
from tests.messages import refusal
from xlsrgm import FaultData, InputError
from xlsrgm.core.policy import paper
from xlsrgm.readers.account import clean_csv

TABLE = 'T,FC,E,"Hours, all",C\n1,9,0.5,4,-1\n2,7,1,20,0\n3,2,2,1,5\n4,1,0.25,1,2\n'


@pytest.fixture
def read(tmp_path):
    def read_text(text=TABLE, **options):
        (tmp_path / "log.csv").write_text(text)
        return xlsrgm.read(tmp_path / "log.csv", **options)

    return read_text


def columns(data):
    return {name: values.tolist() for name, values in data.covariates.items()}


@pytest.mark.parametrize("names", [["E", "C"], "e, c", ("E,C", "E"), [3, 5]])
def test_covariates_are_named_in_a_list_or_a_text(read, names):
    data = read(covariates=names)
    assert columns(data) == {"E": [0.5, 1, 2, 0.25], "C": [-1, 0, 5, 2]} and data.counts.tolist() == [9, 7, 2, 1]


def test_a_heading_may_have_a_comma_and_the_clean_file_keeps_the_values(read):
    data = read(covariates="Hours, all")
    again = read(clean_csv(data).decode(), covariates="Covariate Hours, all")
    assert [*columns(data).values()] == [*columns(again).values()] == [[4, 20, 1, 1]]


def test_they_follow_their_rows(read):
    newest_first = "Week,Faults,Hours\n4,1,40\n3,2,30\n2,7,20\n1,9,10\n"
    assert columns(read(newest_first, covariates="Hours")) == {"Hours": [10, 20, 30, 40]}
    daily = "Date,Faults,Hours\n" + "".join(f"2026-01-{day:02},1,{day}\n" for day in range(5, 26))
    data = read(daily, covariates="Hours", by="week", start="2026-01-12")
    assert columns(data) == {"Hours": [sum(range(12, 19)), sum(range(19, 26))]}


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TABLE, {"covariates": "Tests"}, "no column 'Tests' for --covariates"),
        (TABLE.replace("0.25", ""), {"covariates": "E"}, "C5.* empty|row 5.* empty"),
        (TABLE, {"covariates": "C", "effort": "E"}, "Give one of them"),
        ("Failure time,Load\n1,2\n5,3\n9,1\n20,4\n", {"covariates": "Load"}, "one row a period"),
    ],
)
def test_bad_covariates_are_refused(read, text, options, message):
    with refusal(message):
        read(text, **options)


@pytest.mark.parametrize("covariates", [[1, 2, 3], {"x": [1, 2]}, {"x": [1, "2", 3]}, {"x": [1, 2, 1e300]}])
def test_bad_values_are_refused(covariates):
    with pytest.raises(InputError, match="covariate"):
        FaultData.from_counts([3, 2, 1], covariates=covariates)


def test_a_plan_says_that_it_leaves_them_out():
    plan = xlsrgm.plan(FaultData.from_counts(paper.DATA.counts, covariates={"x": range(41)}), paper.COSTS, "geometric")
    assert plan.policy.release == 90 and "not used here" in plan.warnings[0]
