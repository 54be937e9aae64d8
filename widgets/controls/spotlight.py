"""Draws the eye to one control."""

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtWidgets import QApplication, QFrame, QScrollArea, QTabWidget, QWidget

from shearfold.widgets.controls.folder import Folder

_SHOWN_MS = 2000


def spotlight(control: QWidget) -> None:
    """Unfold it, scroll to it, give it the focus, and ring it for a moment."""
    holders: list[QWidget] = []
    holder = control.parentWidget()
    while holder is not None:
        holders.append(holder)
        holder = holder.parentWidget()
    for folder in holders:
        if isinstance(folder, Folder):
            folder.heading.setChecked(True)
        elif isinstance(folder, QTabWidget):
            folder.setCurrentIndex(max(map(folder.indexOf, (control, *holders))))
    for _ in holders:  # Each round of layout passes the new size up by one holder
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
    for area in holders:
        if isinstance(area, QScrollArea) and (content := area.widget()) is not None:
            middle = control.mapTo(content, control.rect().center())
            area.ensureVisible(0, middle.y(), 0, 100)
    control.setFocus(Qt.FocusReason.ShortcutFocusReason)
    ring = QFrame(control)
    ring.setStyleSheet("border: 2px solid #e0a100; border-radius: 3px; background: transparent;")
    ring.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
    ring.setGeometry(control.rect())
    ring.show()
    QTimer.singleShot(_SHOWN_MS, ring, ring.deleteLater)
