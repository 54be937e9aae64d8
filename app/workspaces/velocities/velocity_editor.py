"""The velocity model: its layers, picks and ties as tables, beside its plots."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QTabWidget

from shearfold.app.dialogs import questions
from shearfold.app.window.document import Document
from shearfold.app.window.shell import Shell
from shearfold.app.workspaces.common.base import Pane
from shearfold.core.display.diagram import Diagram
from shearfold.core.earth.layers import LAYER_NAMES
from shearfold.core.earth.model import Earth
from shearfold.core.earth.pick_record import PickRow, location_of
from shearfold.core.earth.picks import tied_ratio
from shearfold.core.earth.velocities import MODEL_OPTIONS
from shearfold.core.io.tables.velocity_file import is_log
from shearfold.core.project.plan import Plan
from shearfold.core.project.settings import options_of
from shearfold.core.project.velocity import as_picks
from shearfold.core.tasks.velocities.picking import as_changes
from shearfold.core.tasks.velocities.profiles import layer_table, velocity_diagrams
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.layouts import column_of, holding, splitter_of
from shearfold.widgets.controls.number_table import NumberTable
from shearfold.widgets.controls.option_form import ComboBox, OptionForm
from shearfold.widgets.controls.plain import plain_label
from shearfold.widgets.diagram_view import DiagramView

_PICK_TABS = {
    "vp_rms": ("P-P picks", "P-P time (ms)", "Vp RMS"),
    "vps_rms": ("P-S picks", "P-S time (ms)", "Vc"),
    "vps_mig": ("Migration picks", "P-S time (ms)", "Vsem"),
}
_MOST_LISTED = 300  # Rows
_CURVE = ("Law", "Near", "Far", "Confidence", "Eta or chi", "g0", "geff")
_LAYERS_TIP = (
    "Each layer's top. A first layer with Vs 0 is water. With Thomsen's ε and δ a layer is "
    "anisotropic, and its velocities are vertical."
)
_PICKS_TIP = "Leave X and Y blank for a pick that holds everywhere."
_TIES_TIP = "One event's times on both sections. Ties set Vs."
_RATIOS = {
    "interval_ratio": "Vp/Vs",
    "vertical_ratio": "Vertical",
    "moveout_ratio": "Moveout",
    "effective_ratio": "Effective",
}


class VelocityEditor(Pane):
    products = ("velocities",)

    def __init__(self, document: Document, shell: Shell) -> None:
        super().__init__(document, shell)
        self.tabs = QTabWidget()
        self.tables: dict[str, NumberTable] = {}
        self._add_table("layers", "Layers", NumberTable(_LAYERS_TIP, len(LAYER_NAMES), 3))
        for name, (title, _, _) in _PICK_TABS.items():
            self._add_table(name, title, NumberTable(_PICKS_TIP, 4 + len(_CURVE), 2))
        self._add_table("ties", "Ties", NumberTable(_TIES_TIP, 4, 2))
        self.note = plain_label(wrap=True)
        self.speeds, self.ratios = DiagramView(), DiagramView()
        self.ratios.plot.setYLink(self.speeds.plot)
        self.form = OptionForm(options_of()[name] for name in ("log_curves", "log_block"))
        self.form.edited.connect(self._edit_log)
        self._refused_log: Path | None = None  # It may load once its curves are named
        left = holding(column_of(self.form, (self.tabs, 1), self.note))
        self.body = splitter_of((left, 560), (self.speeds, 310), (self.ratios, 310))
        self.pages.addWidget(self.body)

        self.location = ComboBox("The location whose layers are shown.", 22)
        self.load_button = push_button(
            "Load…", "A table of layers or picks, or LAS logs.", self._load
        )
        self.save_button = push_button(
            "Save…", "Writes a velocity file.", shell.action("export.velocities").trigger
        )
        self.picks_button = push_button(
            "Turn into picks", "Replaces the layers by exact P-P and P-S picks.", self._to_picks
        )
        self.add_tools(self.load_button, self.save_button, self.picks_button, self.location)
        self.tools.addStretch()
        self._shown: object = None
        self._positions: list[list[float]] = []
        self._unlisted: dict[str, list[PickRow]] = {}  # Of a long table, other locations' rows
        self.location.currentIndexChanged.connect(self.refresh_soon)
        for view in (self.speeds, self.ratios):
            view.described.connect(self.readout)

    def _add_table(self, name: str, title: str, table: NumberTable) -> None:
        self.tables[name] = table
        self.tabs.addTab(table, title)
        table.edited.connect(partial(self._edit, name))

    def reset(self) -> None:
        self._shown = self._refused_log = None

    def refresh(self) -> None:
        plan = self.document.plan
        for button in (self.save_button, self.picks_button):
            button.setEnabled(plan is not None and plan.has_velocities)
        if plan is None:
            self.say(self.document.obstacle)
            return
        self.pages.setCurrentWidget(self.body)
        self.form.setVisible(self._log() is not None)
        self.form.show_units(plan.grid.units)
        self.form.show_values(plan.settings.__getitem__)
        if (positions := plan.earth.positions.tolist()) != self._positions:
            self._positions = positions
            self.location.offer(
                {k: "At {:.10g}, {:.10g}".format(*xy) for k, xy in enumerate(positions)}
            )
        self.location.setVisible(len(positions) > 1)
        # A half-typed row must survive changes that do not concern the model.
        earth = plan.earth.key if plan.has_velocities else None
        key = plan.settings.velocities, earth, plan.target, self.location.currentData()
        if key != self._shown:
            self._shown = key
            self._show(plan)

    def _show(self, plan: Plan) -> None:
        units, layers = plan.grid.units, plan.earth.locations[self.location.currentData()]
        velocities = plan.velocities
        rows = (
            layer_table(Earth((layers,)), plan.target) if plan.has_velocities else [{"depth": 0.0}]
        )
        isotropic = {"epsilon": 0.0, "delta": 0.0} if plan.has_velocities else {}
        self.tables["layers"].show_rows(
            [f"Top ({units})", f"Vp ({units}/s)", f"Vs ({units}/s)", "ε", "δ", *_RATIOS.values()],
            [[(isotropic | row).get(name) for name in (*LAYER_NAMES, *_RATIOS)] for row in rows],
        )
        for name, (_, time, speed) in _PICK_TABS.items():
            headings = [time, f"{speed} ({units}/s)", "X", "Y", *_CURVE]
            longest = max(map(len, velocities[name]), default=0)
            listed = self._listed(name, velocities[name])
            self.tables[name].show_rows(headings[: max(longest, 4)], listed)
        listed = self._listed("ties", velocities.tie_rows)
        ties = [(*(*tie, None, None)[:4], tied_ratio(*tie[:2])) for tie in listed]
        self.tables["ties"].show_rows(["P-P (ms)", "P-S (ms)", "X", "Y", "Vertical Vp/Vs"], ties)
        if not plan.has_velocities:
            note = (
                "There are no velocities yet. Type Vp and Vs, enter picks, or load a file. "
                "For water, give the first layer a Vs of 0."
            )
        elif velocities.has_picks or velocities.ties:
            note = "These layers follow from the picks and ties. Editing a layer replaces those."
        else:
            note = (
                "Down to each layer's base, the vertical ratio ties P-S time to P-P time, the "
                "moveout ratio is that of the NMO velocities, and binning uses the effective ratio."
            )
        if any(self._unlisted.values()):
            note += " Only the picks and ties of the chosen location are listed."
        self.note.setText(note)
        diagrams = velocity_diagrams(layers, 1.2 * plan.target, units)
        for view, diagram in zip((self.speeds, self.ratios), diagrams, strict=True):
            view.show_diagram(diagram if plan.has_velocities else Diagram(*diagram.titles))

    def _listed(self, name: str, rows: Sequence[PickRow]) -> Sequence[PickRow]:
        self._unlisted[name] = []
        if len(rows) <= _MOST_LISTED:
            return rows
        listed: list[PickRow] = []
        here = (), tuple(self._positions[self.location.currentData()])
        for row in rows:
            (listed if location_of(row) in here else self._unlisted[name]).append(row)
        return listed

    def _edit(self, name: str, rows: list[list[str]]) -> None:
        table = self.tables[name]
        if name == "layers" and _is_only_water(rows):
            if table.table.rowCount() == 1:
                table.add_row()
            self.note.setText("Now give the layer below the water. Its top is the sea bed.")
            return
        if name == "layers":
            rows = [_as_layer(row) for row in rows]
        kept: dict[str, Any] = dict.fromkeys(MODEL_OPTIONS)
        if name != "layers" and self.document.plan is not None:
            kept = as_changes(self.document.plan.velocities)
        others = self._unlisted.get(name, [])
        if self.document.change(**kept | {name: [*others, *rows]}) or not table.has_new_row:
            self._shown = None
        else:  # One slip should not cost the whole row
            self.note.setText("The new row is not in use yet. Correct it, or remove it.")

    def _load(self) -> None:
        folder = self.document.input_folder
        if names := questions.open_paths(self, "Velocity file or LAS logs", folder):
            self._use(Path(names[0]))

    def _use(self, path: Path, **options: object) -> None:
        is_used = self.document.override(velocity=path, **options)
        self._refused_log = path if not is_used and is_log(path) else None
        self.refresh_soon()

    def _log(self) -> Path | None:
        path = self._refused_log or self.document.settings.velocities.velocity
        return path if path and is_log(path) else None

    def _edit_log(self, name: str, value: object) -> None:
        if name == "log_block":
            self.document.change(log_block=value)
        elif path := self._log():
            self._use(path, log_curves=value)

    def _to_picks(self) -> None:
        if self.document.plan is not None:
            self.document.change(**as_changes(as_picks(self.document.plan.earth)))
            self.tabs.setCurrentIndex(1)


def _as_layer(cells: list[str]) -> list[str]:
    """Three cells if it is isotropic, or else five."""
    return [*cells, "0"][:5] if set(cells[3:]) - {"0", "0.0"} else cells[:3]


def _is_only_water(rows: list[list[str]]) -> bool:
    try:
        return len(rows) == 1 and float(rows[0][2]) == 0
    except ValueError:
        return False
