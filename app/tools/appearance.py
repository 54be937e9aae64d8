"""The View menu."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QActionGroup
from PySide6.QtWidgets import QApplication

from shearfold.widgets.theme import THEMES, palette_for

if TYPE_CHECKING:
    from shearfold.app.window.main_window import MainWindow


def install(window: "MainWindow") -> None:
    menu = window.menus["View"]
    for number, dock in enumerate(window.docks, 1):
        text = f"Enlarge {dock.windowTitle().lower()}"
        window.add_action(
            menu, text, "Or restores the others.", partial(window.enlarge, dock), f"Ctrl+{number}"
        )
    menu.addSeparator()
    menu.addActions([dock.toggleViewAction() for dock in (window.controls_dock, *window.docks)])
    window.add_action(
        menu, "&Reset layout", "Puts every view back in its place.", window.reset_layout
    )
    menu.addSeparator()

    def choose(theme: str) -> None:
        window.preferences.setValue("theme", theme)
        QApplication.setPalette(palette_for(theme))

    saved = str(window.preferences.value("theme", THEMES[0]))
    group = QActionGroup(window)
    for theme in THEMES:
        action = window.add_action(
            menu, f"{theme.capitalize()} theme", "Sets the colours.", partial(choose, theme)
        )
        action.setCheckable(True)
        action.setChecked(theme == saved)
        group.addAction(action)
    QApplication.setPalette(palette_for(saved))
