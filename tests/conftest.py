import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.calc_host import Calc

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_configure():
    # For the workers and the programs that tests start: each has one core, and more threads only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of them compiles the package again


def pytest_collection_finish():
    # Or each large workbook makes the collector walk through every library that the tests import, many times.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def shared():
    """The folder of public data sets that may lie beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the public data sets are not at ../shared")
    return folder


@pytest.fixture(scope="session", autouse=True)
def _own_office_profile(tmp_path_factory):
    """`doctor` and `addin --install` use the user's LibreOffice profile, which on Linux this moves."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CONFIG_HOME", str(tmp_path_factory.mktemp("settings")))
        yield


@pytest.fixture(scope="session")
def calc(tmp_path_factory):
    host = Calc(tmp_path_factory.mktemp("calc"))
    yield host
    host.close()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    # `-m "not slow"` replaces the default choice of marks, so what that leaves out must count as slow.
    for item in items:
        if "calc" in item.fixturenames or any(map(item.get_closest_marker, ("windows", "screen", "marathon"))):
            item.add_marker(pytest.mark.slow)
