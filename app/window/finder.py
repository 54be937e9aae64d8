"""Takes the user to a control, from the search or from a link in a message."""

from collections.abc import Iterator
from functools import partial
from html import unescape
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QAbstractButton, QCheckBox, QPushButton, QWidget

from shearfold.app.dialogs.search import SearchDialog, SearchEntry
from shearfold.app.window.entries import MENUS, WORKSPACES, Action, Tool
from shearfold.core.base.options import Option
from shearfold.core.imaging.settings import ANALYSIS_OPTIONS
from shearfold.core.io.reading import Reading
from shearfold.core.modelling.model import Model
from shearfold.core.project.settings import options_of
from shearfold.core.project.wording import control_name, declared_options
from shearfold.core.survey.design import Design
from shearfold.widgets.controls.option_form import OptionForm, editor_within
from shearfold.widgets.controls.spotlight import spotlight

if TYPE_CHECKING:
    from shearfold.app.window.main_window import MainWindow


def homes() -> dict[Option, str]:
    """Every option, and the id of the action that shows it; none for the controls pane."""
    found = dict.fromkeys(options_of().values(), "")
    found |= {options_of()[name]: "process.velocity_analysis" for name in ANALYSIS_OPTIONS}
    found |= {
        options_of()[name]: "process.model_section" for name in ("section_of", "smooth_picks")
    }
    for stage, action_id in (
        (Reading, "file.import"),
        (Design, "survey.edit_design"),
        (Model, "survey.model"),
    ):
        found |= {each: action_id for each in stage.options().values() if each not in found}
    return found


class Finder:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window

    def search(self) -> None:
        SearchDialog(self._window, self.entries()).show()

    def entries(self) -> list[SearchEntry]:
        return [*self._options(), *self._actions(), *self._buttons()]

    def reveal_named(self, name: str) -> bool:
        """Of an override and a setting with one name, the override does more, if it can be set."""
        both = (Reading.options().get(name), declared_options()[name])
        return any(self.reveal(each) is not None for each in dict.fromkeys(both) if each)

    def reveal(self, declared: Option) -> QWidget | None:
        """In the workspace that is in front if it has the control, and else where it lives."""
        window, home = self._window, homes()[declared]
        control = editor_within(window.workspaces[window.workspace], declared)
        if control is None and not home:
            if not window.workspaces[window.workspace].wants_controls:
                window.show_binning()
            if not window.shows_controls:
                window.toggle_controls()
            control = window.controls.control_for(declared.name)
        elif control is None and window.action(home).isEnabled():
            window.action(home).trigger()
            control = editor_within(window, declared)
            if control is None and (pane := window.tools.get(home)) is not None:
                tables = getattr(pane, "tables", {})
                control = tables.get(declared.name) or editor_within(pane, declared, anywhere=True)
        if control is None:
            window.tell(f"{control_name(declared)} does not apply to what is open.")
        else:
            spotlight(control)
        return control

    def _options(self) -> Iterator[SearchEntry]:
        window = self._window
        for declared, home in homes().items():
            if home:
                place = self._place_of(window.menu_bar.actions[home])
            else:
                place = f"Bin: {window.controls.folder_of(declared.name)}"
            go = partial(self.reveal, declared)
            is_enabled = not home or window.action(home).isEnabled()
            name = control_name(declared)
            yield SearchEntry(name, place, declared.help, go, declared.name, is_enabled)

    def _actions(self) -> Iterator[SearchEntry]:
        for action in self._window.menu_bar.actions.values():
            entry = self._window.action(action.id)
            menu = self._window.menu(action.menu).title().replace("&", "")
            place = f"{menu} menu" if action.menu in MENUS else menu
            place += f", {entry.shortcut().toString()}" if action.shortcut else ""
            tab = action.run.tab if isinstance(action.run, Tool) else ""
            yield SearchEntry(
                action.title, place, action.tip, entry.trigger, tab, entry.isEnabled()
            )

    def _buttons(self) -> Iterator[SearchEntry]:
        """The buttons and boxes of the tools, which are made for the purpose if need be."""
        window = self._window
        for action in window.menu_bar.actions.values():
            if not (isinstance(action.run, Tool) and action.run.workspace):
                continue
            pane = window.pane(action.id)
            slots = (pane.tools.itemAt(k) for k in range(pane.tools.count()))
            tools = [slot.widget() for slot in slots if slot]
            in_forms = {e for form in pane.findChildren(OptionForm) for e in form.editors.values()}
            for button in dict.fromkeys((*tools, *pane.findChildren(QAbstractButton))):
                is_named = isinstance(button, QPushButton | QCheckBox) and button.text()
                if is_named and button not in in_forms and button is not pane.retry:
                    assert isinstance(button, QAbstractButton)
                    tip = button.toolTip().removeprefix("<qt>").removesuffix("</qt>")
                    go = partial(self._show_button, action.id, button)
                    name = button.text().rstrip("…")
                    yield SearchEntry(name, self._place_of(action), unescape(tip), go)

    def _show_button(self, action_id: str, button: QWidget) -> None:
        self._window.show_tool(action_id)
        spotlight(button)

    @staticmethod
    def _place_of(action: Action) -> str:
        tool = action.run
        if isinstance(tool, Tool) and tool.workspace:
            return f"{WORKSPACES[tool.workspace].title}: {tool.tab or action.title}"
        return action.title
