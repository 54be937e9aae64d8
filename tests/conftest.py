import os
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def data():
    """The folder of outside surveys, which are read in place."""
    if not DATA.is_dir():
        if os.environ.get("CI") == "true":
            pytest.fail(f"The test data is missing: {DATA}")
        pytest.skip("the test data is not beside this checkout")
    return DATA
