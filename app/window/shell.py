"""All that a pane or a tool may ask of the window around it."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from PySide6.QtCore import SignalInstance
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from shearfold.app.window.cursor import SharedCursor
from shearfold.core.exporting.product import Exportable, Product
from shearfold.core.project.plan import Plan
from shearfold.widgets.controls.buttons import push_button

if TYPE_CHECKING:
    from shearfold.app.workspaces.common.base import Pane


class Shell(Protocol):
    shared_cursor: SharedCursor

    @property
    def warnings(self) -> list[str]:
        """What was assumed in reading, and what the results on show warn of."""

    @property
    def warnings_changed(self) -> SignalInstance: ...

    def window(self) -> QWidget:
        """The parent for dialogs."""

    def action(self, action_id: str) -> QAction: ...

    def menu(self, menu_id: str) -> QMenu: ...

    def pane(self, action_id: str) -> "Pane":
        """A tool's pane, which is made when it is first asked for."""

    def watch(self, pane: "Pane") -> None:
        """Relay the readout and the warnings of a pane that no action names."""

    def show_tool(self, action_id: str) -> "Pane":
        """Bring a tool to the front, in its workspace."""

    def show_workspace(self, name: str) -> None: ...

    def go_to(self, x: float, y: float) -> None:
        """Pick the bin at a place on the map, and show it in the Bin workspace."""

    def tell(self, text: str) -> None:
        """Put a passing message in the status bar."""

    def may_discard(self) -> bool:
        """Offer to save unsaved changes. False if the user would rather stay."""

    def show_station(self, role: str, row: int) -> None:
        """Show the gather of a "source" or a "receiver"."""

    def export(
        self,
        asker: QWidget,
        product: Product[Any],
        plan: Plan | None = None,
        result: Exportable | None = None,
        then: Callable[[Path], object] = ...,
    ) -> None:
        """Ask for a path, after a preview if it can be a picture, and write in the background.

        It is made from ``plan``, which is the document's by default.
        Or a finished ``result`` is written, and ``then`` is called with the path.
        """


def action_button(shell: Shell, action_id: str, caption: str) -> QPushButton:
    """A second way to a menu's entry."""
    action = shell.action(action_id)
    button = push_button(caption, action.statusTip(), action.trigger)
    button.setEnabled(action.isEnabled())
    action.enabledChanged.connect(button.setEnabled)
    return button
