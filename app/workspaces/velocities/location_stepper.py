"""Steps through the locations of a velocity analysis."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QToolButton, QWidget

from shearfold.core.tasks.velocities.neighbourhood import nearest
from shearfold.core.tasks.velocities.picking import Place, place_name
from shearfold.widgets.controls.layouts import row_of
from shearfold.widgets.controls.option_form import ComboBox


class LocationStepper(QWidget):
    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._places: list[Place] = []
        self._here: Place | None = None
        self.list = ComboBox(
            "The locations that have picks. Or click a bin in the Bin workspace.", 19
        )
        self.back = self._button(Qt.ArrowType.LeftArrow, "previous", "Alt+Left", -1)
        self.on = self._button(Qt.ArrowType.RightArrow, "next", "Alt+Right", 1)
        self.setLayout(row_of(self.back, (self.list, 1), self.on, spacing=1))
        self.list.activated.connect(self._choose)

    def offer(self, places: Sequence[Place]) -> None:
        self._places, count = list(places), len(places)
        captions = {k: f"{k + 1} of {count}: {place_name(place)}" for k, place in enumerate(places)}
        self.list.offer({None: f"Picked locations ({count})"} | captions)
        self.show_place(self._here)

    def show_place(self, place: Place | None) -> None:
        self._here = place
        number = self._places.index(place) if place in self._places else None
        self.list.show_value(number)
        self.back.setEnabled(bool(self._places) and number != 0)
        self.on.setEnabled(bool(self._places) and number != len(self._places) - 1)

    def step(self, by: int) -> None:
        """From a place that is not listed, the first step is to the nearest that is."""
        if self._places and self._here is not None:
            number = self._places.index(nearest(self._places, self._here, 1)[0])
            number += by * (self._here in self._places)
            self._go(self._places[min(max(number, 0), len(self._places) - 1)])

    def _choose(self) -> None:
        if (number := self.list.currentData()) is not None:
            self._go(self._places[number])

    def _go(self, place: Place) -> None:
        self.show_place(place)
        self.chosen.emit(place)

    def _button(self, arrow: Qt.ArrowType, word: str, keys: str, by: int) -> QToolButton:
        button = QToolButton()
        button.setArrowType(arrow)
        button.setShortcut(QKeySequence(keys))
        button.setAccessibleName(f"The {word} location")
        button.setToolTip(f"The {word} location ({keys}).")
        button.clicked.connect(lambda: self.step(by))
        return button
