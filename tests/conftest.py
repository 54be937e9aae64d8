import os
import threading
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


@pytest.fixture(autouse=True)
def _private_log(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("SHEARFOLD_LOGS", str(tmp_path_factory.getbasetemp() / "logs"))


@pytest.fixture
def window(qtbot, tmp_path):
    """The main window, shown and empty. An unexpected error or a leaked thread fails the test."""
    from PySide6.QtCore import QEvent, QSettings
    from PySide6.QtWidgets import QApplication

    from shearfold.app.window import MainWindow

    QApplication.setStyle("Fusion")
    shown = MainWindow(QSettings(str(tmp_path / "preferences.ini"), QSettings.Format.IniFormat))
    shown.files.asks_questions = False
    shown.crashes = []
    shown.jobs.crashed.connect(shown.crashes.append)
    shown.show()
    yield shown
    crashes = shown.crashes
    shown.files.asks_questions = False
    shown.close()
    shown.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert not [t.name for t in threading.enumerate() if t.name.startswith("shearfold")]
    if crashes:
        raise crashes[0]
