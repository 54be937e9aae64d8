"""Drives the real window."""

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QStyle, QStyleOptionSlider

LEFT = Qt.MouseButton.LeftButton


def settle(qtbot, window):
    """Wait until every visible view is up to date."""
    qtbot.wait(1)
    qtbot.waitUntil(lambda: window.is_settled, timeout=180_000)


def open_in(qtbot, window, *names):
    window.files.open([str(name) for name in names])
    settle(qtbot, window)


def type_into(editor, text):
    editor.setFocus()
    editor.selectAll()
    QTest.keyClick(editor, Qt.Key.Key_Delete)
    QTest.keyClicks(editor, str(text))
    QTest.keyClick(editor, Qt.Key.Key_Return)


def choose(combo, value):
    index = combo.findData(value)
    assert index >= 0, f"{value!r} is not on offer"
    combo.setCurrentIndex(index)


def pixel_of(plot, x, y):
    return plot.mapFromScene(plot.box.mapViewToScene(QPointF(x, y)))


def click_plot(plot, x, y):
    QTest.mouseMove(plot.viewport(), pixel_of(plot, x, y))
    QTest.mouseClick(plot.viewport(), LEFT, pos=pixel_of(plot, x, y))


def _handle_at(slider, stop):
    option = QStyleOptionSlider()
    slider.initStyleOption(option)
    option.sliderPosition = stop
    parts = QStyle.ComplexControl.CC_Slider, option, QStyle.SubControl.SC_SliderHandle, slider
    return QPoint(slider.style().subControlRect(*parts).center())


def drag_slider(control, value, release=True):
    """Pull a ``ValueSlider``'s handle with the mouse to the stop nearest a value."""
    slider = control.slider
    start, end = slider.value(), int(abs(control.stops - value).argmin())
    if not slider.isSliderDown():
        QTest.mousePress(slider, LEFT, pos=_handle_at(slider, start))
    for stop in ((start + end) // 2, end):
        QTest.mouseMove(slider, _handle_at(slider, stop))
        QApplication.processEvents()
    if release:
        QTest.mouseRelease(slider, LEFT, pos=_handle_at(slider, end))
