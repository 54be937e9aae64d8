"""Makes the manual's pictures from the real window: .venv/bin/python scripts/pictures.py"""

import os
import tempfile
from pathlib import Path

from PySide6.QtCore import QEventLoop, QSettings, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from shearfold.app.window.main_window import MainWindow

DOCS = Path(__file__).resolve().parents[1] / "docs"


def wait(milliseconds: int) -> None:
    """QTest.qWait would hold the GIL, and starve the window's jobs."""
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def main() -> None:
    if not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    application = QApplication([])
    application.setStyle("Fusion")
    with tempfile.TemporaryDirectory() as folder:
        window = MainWindow(QSettings(f"{folder}/preferences.ini", QSettings.Format.IniFormat))
        window.files.asks_questions = False
        window.show()

        def save(name: str, widget: QWidget) -> None:
            wait(50)
            while not window.is_settled:
                wait(20)
            widget.grab().save(str(DOCS / name))

        window.files.open(["example:demo"])
        save("window.png", window)
        window.geometry_pane.kind.setCurrentIndex(1)
        window.document.pick(7, 38)
        save("tutorial-chart.png", window.binning.frames["geometry"])
        window.fold.layers.boxes["pairs"].setChecked(False)
        window.verdict.apply_button.click()
        window.document.pick(5, 28)  # Puts the profile amid the new grid
        save("tutorial-optimum.png", window.binning.frames["fold"])
        window.document.change(method="ccp", bin="cmp")
        compare = window.show_tool("process.section")
        compare.p_wave_button.click()
        save("tutorial-compare.png", compare.window())
        window.close()


if __name__ == "__main__":
    main()
