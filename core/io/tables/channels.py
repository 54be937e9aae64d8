"""The table of bad channels: which components of which receivers to kill or reverse."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from shearfold.core.base.alerts import Alert
from shearfold.core.base.arrays import Ints
from shearfold.core.base.errors import ShearfoldError
from shearfold.core.io.notes import numbered, quoted
from shearfold.core.io.tables.headings import plain
from shearfold.core.io.tables.station_values import match_stations
from shearfold.core.io.tables.stations import NAMING_COLUMNS, NAMING_TEXT
from shearfold.core.io.tables.table import Table, read_table
from shearfold.core.io.tables.unread import row_switches
from shearfold.core.survey.stations import Stations
from shearfold.core.survey.traces import Component

_COLUMNS = {
    "component": ("comp", "sensor"),
    "action": ("edit", "remedy"),
    "fault": ("problem", "verdict", "status"),
}
_EVERY = "all"
_COMPONENTS = {
    **{name.value: name.value for name in Component},
    **{"z": "vertical", "v": "vertical", "xline": "crossline", "hydrophone": "pressure"},
    **{_EVERY: _EVERY},
}
_ACTIONS = {"keep": 1, "reverse": -1, "flip": -1, "kill": 0}
_FAULTS = {
    **dict.fromkeys(("good", "ok", "none"), 1),
    **dict.fromkeys(("reverse", "flip", "polarity"), -1),
    **dict.fromkeys(("dead", "nois", "hum", "bad", "weak", "spik", "kill"), 0),
}


def read_bad_channels(
    path: Path, receivers: Stations, components: Sequence[Component], warnings: list[str]
) -> Ints:
    """[component, receiver]: 1 to keep, -1 to reverse and 0 to kill.

    A row's ``action`` decides or, where that is blank, its ``fault``.
    """
    table = read_table(path, {**_COLUMNS, **NAMING_COLUMNS}, as_text=(*NAMING_TEXT, *_COLUMNS))
    warnings += table.warnings
    if not {"action", "fault"} & table.text.keys():
        raise ShearfoldError(
            f"{path.name} does not say what to do. Add a column action: kill, reverse or keep."
        )
    if switches := row_switches(table):
        warnings.append(table.left_out(switches, "To spare a channel, make its action keep."))
    rows = np.arange(len(table.lines))
    asked = np.array([_sign(table, row) for row in rows.tolist()])
    named = np.array([_component(table, row) for row in rows.tolist()])
    of_rows, of_stations, key = match_stations(table, rows, receivers, warnings)
    is_lost = ~np.isin(of_rows, of_stations)
    if is_lost.all():
        raise ShearfoldError(
            f"No row of {path.name} matches a receiver by {key}; the survey's first is "
            f"{receivers.name(0)}, at {receivers.x[0]:.12g}, {receivers.y[0]:.12g}. Check that "
            "the table is for these stations."
        )
    if (is_lost := is_lost & (asked != 1)).any():
        lines = numbered("line", table.lines[is_lost])
        warnings.append(Alert(f"{path.name}: no receiver matches {lines} by {key}."))
    is_used = np.isin(named, [_EVERY, *components])
    if Component.UNKNOWN in components and not is_used.all():
        raise ShearfoldError(
            f"{path.name} names components, but the files do not say which they hold. Give "
            "--file-components."
        )
    if not is_used.any():
        held = ", ".join(components)
        warnings.append(f"{path.name} has no row for what the files hold ({held}).")
    signs = np.ones((len(components), len(receivers)), np.int64)
    for own, component in zip(signs, components, strict=True):
        is_for = np.isin(named, (_EVERY, component))
        for sign in (-1, 0):  # A channel that is listed for both is killed
            own[np.isin(of_stations, of_rows[is_for & (asked == sign)])] = sign
    return signs


def _sign(table: Table, row: int) -> int:
    action, fault = (_cell(table, name, row) for name in ("action", "fault"))
    meanings: Mapping[str, int] = _ACTIONS if action else _FAULTS
    said = action or fault
    found = {sign for word, sign in meanings.items() if word in said}
    if len(found) == 1 and not said.startswith(("not", "dont", "donot", "un")):
        return found.pop()
    cell = table.text["action" if action else "fault"][row] if said else ""
    cause = f"{quoted(cell)} does not say what to do" if said else "nothing says what to do"
    raise table.error([row], f"{cause}. In a column action, put kill, reverse or keep.")


def _component(table: Table, row: int) -> str:
    if "component" not in table.text:
        return _EVERY
    if name := _COMPONENTS.get(_cell(table, "component", row)):
        return name
    cell = quoted(table.text["component"][row])
    raise table.error(
        [row], f"{cell} is not a component. Put inline, crossline, vertical, pressure or all."
    )


def _cell(table: Table, name: str, row: int) -> str:
    return plain(table.text[name][row]) if name in table.text else ""
