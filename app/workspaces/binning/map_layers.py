"""The choice of what the fold map shows."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QObject, Signal

from shearfold.core.binning.appraisal import ATTRIBUTES
from shearfold.core.binning.grid import Grid
from shearfold.widgets.controls.buttons import check_box, popup_button
from shearfold.widgets.controls.layouts import column_of, holding
from shearfold.widgets.controls.option_form import ComboBox

_LAYERS = {
    "stations": ("Stations", "Sources in red and receivers in blue."),
    "outlines": ("Outlines", "The statistics area, and the stations switched off."),
    "grid": ("Grid", "The bins' edges, or every so many where they would merge."),
    "contours": ("Contours", "Of the local mean, with empty bins counted."),
    "target": ("Target's contours", "The depth of a dipping target or a horizon."),
    "pairs": ("Pairs of the picked bin", "A line from source to receiver for each, by its point."),
    "loupe": ("Loupe", "Single bins round the picked place."),
    "grid_up": ("Grid up", "Turns the map so that in-lines run across it. Otherwise north is up."),
}
_SEVERAL_MAPS = ("depths", "compare")  # These stand side by side under Survey quality
_SHORT = {"smooth-fold": "Smooth fold", "lost": "Fold lost", "difference": "Fold, B − A"}
_SHORT |= {"illumination": "Illumination", "later-arrivals": "Later arrivals"}
_SHORT |= {"incidence": "Incidence", "misplacement": "Misplacement", "target-depth": "Depth"}
_LOUPE_FROM_BINS, _LINE_LOUPE_FROM_BINS = 160, 400  # On a line it hides some of the fold


class MapLayers(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.boxes = {name: check_box(*words) for name, words in _LAYERS.items()}
        content = holding(column_of(*self.boxes.values()))
        self.button = popup_button("Layers ", "What is drawn, and which way is up.", content)
        names = {
            name: _SHORT.get(name, label)
            for name, label in ATTRIBUTES.items()
            if name not in _SEVERAL_MAPS
        }
        self.attribute = ComboBox("What the map's colours show.", 13, names)
        self.attribute.currentIndexChanged.connect(self.changed)
        for box in self.boxes.values():
            box.toggled.connect(self.changed)

    def __getitem__(self, name: str) -> bool:
        return self.boxes[name].isChecked()

    def suit(self, grid: Grid) -> None:
        """Choose afresh for another survey."""
        is_oblique = 1 < grid.azimuth % 90 < 89
        shown = {"outlines": True, "pairs": True, "target": True, "grid_up": is_oblique}
        least = _LINE_LOUPE_FROM_BINS if grid.shape[0] == 1 else _LOUPE_FROM_BINS
        shown["loupe"] = max(grid.shape) > least
        self.attribute.show_value("fold")
        for name, box in self.boxes.items():
            box.setChecked(shown.get(name, False))

    def show_for(self, *, is_line: bool) -> None:
        """A line's fold is drawn against depth, where only the loupe applies."""
        self.attribute.setVisible(not is_line)
        for name, box in self.boxes.items():
            box.setEnabled(name == "loupe" or not is_line)

    def state(self) -> dict[str, Any]:
        shown = [name for name in self.boxes if self[name]]
        return {"layers": shown, "attribute": self.attribute.currentData()}

    def restore(self, state: Mapping[str, Any]) -> None:
        if isinstance(shown := state.get("layers"), list):
            for name, box in self.boxes.items():
                box.setChecked(name in shown)
        self.attribute.setCurrentIndex(max(self.attribute.findData(str(state.get("attribute"))), 0))
