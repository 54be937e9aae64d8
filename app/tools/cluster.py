"""The setting that sends exports to a Dask cluster."""

from typing import TYPE_CHECKING

from shearfold.app.dialogs import questions

if TYPE_CHECKING:
    from shearfold.app.window.main_window import MainWindow


def install(window: "MainWindow") -> None:
    # Kept with the user and not the project: a file from elsewhere must not choose whom to trust.
    def choose() -> None:
        label = (
            "Dask scheduler for exported stacks, DMO and EOM, such as tcp://host:8786.\n"
            "Leave it empty to use this computer's threads."
        )
        address = questions.text_for(window, "Cluster", label, window.files.scheduler)
        if address is not None:
            window.preferences.setValue("scheduler", address)

    window.add_action(
        "Process", "C&luster…", "Computes exported volumes on a Dask cluster.", choose
    )
