import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["SHEARFOLD_COMPILE_AHEAD"] = "0"

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_configure(config):
    """Keep the run out of the user's cache and logs. Its workers share what is modelled."""
    if hasattr(config, "workerinput"):
        return
    private = Path(tempfile.mkdtemp(prefix="shearfold-tests-"))
    config.add_cleanup(lambda: shutil.rmtree(private, ignore_errors=True))
    os.environ["SHEARFOLD_CACHE"] = str(private)
    os.environ["SHEARFOLD_LOGS"] = str(private / "logs")
    # Compiled kernels are keyed by their source, so they can outlast the run.
    with suppress(OSError, AttributeError):  # No links here, or no cache plugin
        (private / "kernels").symlink_to(config.cache.mkdir("kernels"), target_is_directory=True)


@pytest.fixture(scope="session")
def data():
    """The folder of outside surveys, which are read in place."""
    if not DATA.is_dir():
        if os.environ.get("CI") == "true":
            pytest.fail(f"The test data is missing: {DATA}")
        pytest.skip("the test data is not beside this checkout")
    return DATA


@pytest.fixture
def window(qtbot, tmp_path):
    """The main window, shown and empty. An unexpected error or a leaked thread fails the test."""
    from support.window import shown_window

    with shown_window(tmp_path) as shown:
        yield shown
