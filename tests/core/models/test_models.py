import math
import pickle

import mpmath
import numpy as np
import pytest
from scipy import integrate

import xlsrgm
from tests.reference import TYPICAL, share
from xlsrgm import InputError
from xlsrgm.core.models.families import FAMILIES, STANDARD


def typical(name):
    return xlsrgm.model(name, omega=100, **TYPICAL[name])


@pytest.mark.parametrize("name", STANDARD)
def test_curves_match_scipy(name):
    t, model = np.arange(0, 120), typical(name)
    expected = 100 * share(name, TYPICAL[name], t)
    assert model.mean(t) == pytest.approx(expected, abs=1e-10)
    assert model.remaining(t) == pytest.approx(100 - expected, abs=1e-10)
    assert integrate.quad(model.intensity, 2, 30)[0] == pytest.approx(expected[30] - expected[2], rel=1e-8)
    assert pickle.loads(pickle.dumps(model)).mean(5) == model.mean(5)


@pytest.mark.parametrize("name", STANDARD)
def test_curves_are_proper_at_any_time(name):
    t, model = np.append(0, np.logspace(-20, 15, 4000)), typical(name)
    assert model.mean(0) == 0
    assert (np.diff(model.mean(t)) >= -1e-12).all()
    assert model.mean(t) + model.remaining(t) == pytest.approx(100)
    assert (model.intensity(t) >= 0).all()


@pytest.mark.parametrize(
    ("name", "arguments", "t", "tail"),
    [
        ("gamma", (300.0, 1.0), 2.0, lambda: mpmath.gammainc(300, 0, 2, regularized=True)),
        ("gamma", (2.5, 1.0), 900.0, lambda: -mpmath.log(mpmath.gammainc(2.5, 900, regularized=True))),
        ("lnorm", (50.0, 1.0), 1.0, lambda: mpmath.ncdf(-50)),
        ("tnorm", (-1e6, 1e3), 1.0, lambda: mpmath.log(mpmath.ncdf(-1000) / mpmath.ncdf(mpmath.mpf("-1000.001")))),
        ("tnorm", (60.0, 1.0), 1.0, lambda: mpmath.ncdf(-59) - mpmath.ncdf(-60)),
        ("lxvmax", (8.0, 1.0), 1.0, lambda: mpmath.exp(-mpmath.exp(8))),
        ("negative_binomial", (0.5, 2.0), 2000.0, lambda: -mpmath.log(mpmath.mpf(2) ** -2000 * 1001)),
        ("negative_binomial", (0.001, 200.0), 3.0, lambda: mpmath.betainc(200, 3, 0, 0.001, regularized=True)),
    ],
)
def test_the_log_cumulative_hazard_survives_where_doubles_underflow(name, arguments, t, tail):
    with mpmath.workdps(50), np.errstate(all="ignore"):
        assert FAMILIES[name].log_cumulative_hazard(np.array([t]), *map(np.float64, arguments)) == pytest.approx(
            float(mpmath.log(tail())), abs=1e-8
        )


@pytest.mark.parametrize(
    ("alias", "name"),
    [
        ("Goel-Okumoto", "exp"),
        ("inflection s-shaped", "tlogis"),
        ("WEIBULL", "lxvmin"),
        ("Discrete Weibull", "discrete_weibull"),
    ],
)
def test_aliases(alias, name):
    assert xlsrgm.model(alias, omega=1, **TYPICAL[name]).name == name


def test_delayed_s_shaped_is_gamma_with_shape_two():
    assert xlsrgm.model("delayed S-shaped", omega=10, rate=0.2).mean(5) == pytest.approx(10 * (1 - 2 / math.e))


def test_tnorm_takes_mean_and_sd_too():
    assert xlsrgm.model("tnorm", omega=1, mean=3, sd=2).params == {"omega": 1, "mu": 3, "sig": 2}


def test_measures_of_the_exponential_model():
    model = xlsrgm.model("exp", omega=50, rate=0.1)
    left = 50 * math.exp(-3)
    assert model.mtbf(30) == pytest.approx(1 / (0.1 * left))
    assert model.fault_free(30) == pytest.approx(math.exp(-left))
    assert model.reliability(30, 2, environment=1.5) == pytest.approx(math.exp(-left * (1 - math.exp(-0.3))))
    assert model.time_to_reliability(0.9, 2) == pytest.approx(10 * math.log(50 * (1 - math.exp(-0.2)) / -math.log(0.9)))
    assert model.time_to_reliability(0.9, 2, start=99) == 99


@pytest.mark.parametrize("name", STANDARD)
def test_a_target_once_reached_is_kept(name):
    model = typical(name)
    needed = model.time_to_reliability(0.8, 0.5)
    assert model.reliability(needed, 0.5) == pytest.approx(0.8)
    assert (model.reliability(needed * np.linspace(1.001, 9, 50), 0.5) > 0.8).all()


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"omega": 10, "b": 1}, "b must lie between 0 and 1"),
        ({"omega": -1, "b": 0.1}, "omega must be above 0"),
        ({"omega": math.nan, "b": 0.1}, "omega must be a finite number"),
        ({"omega": "ten", "b": 0.1}, "omega must be a number"),
        ({"omega": 10}, "b is missing"),
        ({"omega": 10, "b": 0.1, "rate": 2}, "rate is not one"),
    ],
)
def test_bad_parameters_are_named(parameters, message):
    with pytest.raises(InputError, match=message):
        xlsrgm.model("geometric", **parameters)
