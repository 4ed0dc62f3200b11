"""A model that a user wrote from an earlier release's manual keeps working."""

import contextlib
import runpy
from pathlib import Path

import pytest

import xlsrgm
from xlsrgm import examples
from xlsrgm.core.models.families import FAMILIES
from xlsrgm.core.policy import paper

# "Add a model" in docs/development.md, unchanged. It is the same at b55fb51 and b7431ce, and df39d2d had none.
PROGRAM = Path(__file__).with_name("released_add_a_model.txt")


@pytest.fixture
def rayleigh():
    try:
        with contextlib.chdir(examples.__path__[0]):
            yield runpy.run_path(str(PROGRAM))["fit"]
    finally:
        FAMILIES.pop("rayleigh", None)


def test_the_released_program_gives_the_papers_discrete_weibull_curve(rayleigh):
    weibull = xlsrgm.fit(paper.DATA, "discrete_weibull")
    assert rayleigh.loglik == pytest.approx(-155.30872, abs=1e-5)
    assert rayleigh.remaining([0, 20, 41]) == pytest.approx(weibull.remaining([0, 20, 41]), rel=1e-6)
    assert xlsrgm.ks_test(rayleigh, 19).p_value == xlsrgm.ks_test(weibull, 19).p_value
