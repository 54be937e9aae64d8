"""The fold in one sentence, with a button that applies the optimum bin."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from shearfold.app.window.shell import action_button
from shearfold.app.workspaces.binning.fold import FoldPane
from shearfold.core.binning.fold_map import diagnosis
from shearfold.core.tasks.fold.folds import optimum_advice
from shearfold.widgets.controls.buttons import push_button
from shearfold.widgets.controls.layouts import row_of
from shearfold.widgets.controls.plain import ElidedLabel


class Verdict(QWidget):
    def __init__(self, fold: FoldPane) -> None:
        super().__init__()
        self._fold, self._document = fold, fold.document
        self.label = ElidedLabel()
        font = self.label.font()
        font.setBold(True)
        self.label.setFont(font)
        self.apply_button = push_button(
            "Apply optimum bin", "Sets the bin size at which asymptotic fold is even.", self._apply
        )
        row = row_of(
            (self.label, 1),
            self.apply_button,
            action_button(fold.shell, "survey.evenness", "Evenness map"),
            action_button(fold.shell, "survey.recommendations", "Recommendations…"),
        )
        row.setContentsMargins(6, 0, 4, 0)
        self.setLayout(row)
        # The advice costs another count, so it waits for a pause.
        self._pause = QTimer(self, singleShot=True, interval=80)
        self._pause.timeout.connect(self._advise)
        fold.recounted.connect(self._judge)

    @property
    def is_settled(self) -> bool:
        return not self._pause.isActive()

    def _judge(self) -> None:
        counted = self._fold.counted
        self._document.jobs.drop(self)
        self.label.setText(diagnosis(counted.fold.evenness) if counted else "")
        self.apply_button.setEnabled(
            counted is not None and self._document.settings.gridding.bin != "optimum"
        )
        self._pause.start()

    def _advise(self) -> None:
        counted = self._fold.counted
        if counted is not None:
            self._document.jobs.submit(
                self,
                "Trying the optimum bin",
                lambda progress: optimum_advice(counted.plan, counted.fold, progress),
                lambda advice: self.label.setText(
                    f"{diagnosis(counted.fold.evenness)} {advice}".strip()
                ),
            )

    def _apply(self) -> None:
        self._document.change(bin="optimum", bin_width=None)
