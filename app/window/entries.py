"""What the menus and the top bar are made of: workspaces, tools and actions."""

from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from shearfold.app.window.document import Document

if TYPE_CHECKING:
    from shearfold.app.window.main_window import MainWindow

Run = Callable[["MainWindow"], object]

MENUS = {
    "file": "&File",
    "edit": "&Edit",
    "view": "&View",
    "survey": "&Survey",
    "process": "&Process",
    "examples": "E&xamples",
    "help": "&Help",
}


@dataclass(frozen=True)
class Place:
    """A workspace, whose class is ``kind`` in the ``workspace`` module of its package."""

    title: str
    kind: str
    tip: str


WORKSPACES = {
    "binning": Place("Bin", "BinWorkspace", "Geometry, fold, conversion points and section."),
    "design": Place("Design", "DesignWorkspace", "The survey's layout and its synthetic earth."),
    "records": Place("Records", "RecordsWorkspace", "Gathers, noise, statics and splitting."),
    "velocities": Place("Velocities", "VelocitiesWorkspace", "The velocity model and its picks."),
    "image": Place("Image", "ImageWorkspace", "Large sections, alone or compared."),
}


@dataclass(frozen=True)
class Tool:
    """A pane, named as "package.module:Class" in ``app/workspaces``, made when it is first shown.

    It goes to its package's workspace under the title ``tab``. One from ``common`` drives no view,
    and gets a window of its own.
    """

    pane: str
    tab: str = ""

    @property
    def workspace(self) -> str | None:
        package = self.pane.partition(".")[0]
        return package if package in WORKSPACES else None


@dataclass(frozen=True)
class Action:
    """``menu`` is the id of one of ``MENUS``, or of an action without ``run``: that is a submenu.

    With ``checked`` the entry has a tick, or a dot if it ``is_choice`` among those of its menu.
    The shortcut of one that ``is_everywhere`` works in the tools' windows too.
    """

    id: str
    menu: str
    caption: str
    run: Run | Tool | None = None
    tip: str = ""
    shortcut: str = ""
    enabled: Callable[[Document], object] = lambda document: True
    checked: Callable[["MainWindow"], bool] | None = None
    is_choice: bool = False
    is_everywhere: bool = False

    @property
    def title(self) -> str:
        """The caption, as a window's title."""
        return self.caption.replace("&", "").rstrip("…")


def from_tools(name: str) -> Any:
    """What "module:name" stands for in ``app/workspaces``. A late import speeds the launch."""
    return resolve_name(f"shearfold.app.workspaces.{name}")


def call(function: str) -> Run:
    """Runs "module:function" of ``app/workspaces`` on the document and the shell."""
    return lambda window: from_tools(function)(window.document, window)
