import os

import pytest

from tests.windows import wine


@pytest.fixture(scope="session", autouse=True)
def _windows():
    if not (wine.HOME / "ready").exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("run .ci/windows.sh first")
