"""Reads and fits a large velocity model in the background, before the document takes it."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.progress import Progress
from shearfold.core.earth.velocities import TABLE_OPTIONS
from shearfold.core.project.plan import resolve
from shearfold.core.project.settings import Settings, options_of
from shearfold.core.project.velocity import is_slow_to_fit, model_inputs, with_fixed_velocities

if TYPE_CHECKING:
    from shearfold.app.window.document import Document

_LANE = "velocity model"


class ModelFitter:
    """The fit is left in the caches, so that resolving the settings again takes no time."""

    def __init__(self, document: "Document") -> None:
        self._document = document
        self._has_typed_rows = False  # Whether the change under way is of picks, layers or ties
        document.opened.connect(self.drop)

    def drop(self) -> bool:
        """Give up the change under way, and say whether there was one."""
        was_fitting = _LANE in self._document.jobs.lanes
        self._document.jobs.drop(_LANE)
        return was_fitting

    def change(self, settings: Settings, then: Callable[[Settings], object]) -> None:
        """Give ``then`` these settings, at once or with whatever else has changed meanwhile."""
        document, before = self._document, self._document.settings
        if model_inputs(settings) == model_inputs(before):
            then(settings)
            return
        changes = _differences(before, settings)
        has_rows = any(changes[name] for name in changes.keys() & TABLE_OPTIONS)
        if has_rows and self._has_typed_rows and _LANE in document.jobs.lanes:
            # This edit was made to the model without the last, which it would undo.
            document.refuse("The last change to the picks is still being fitted. Try again then.")
            return
        self._has_typed_rows = has_rows

        def arrive(fitted: Settings) -> None:
            if document.settings is not before:
                fitted = document.settings.updated(_differences(before, fitted))
            then(fitted)

        self.prepare(settings, arrive)

    def prepare(
        self, settings: Settings, then: Callable[[Settings], object], *, must_resolve: bool = True
    ) -> None:
        """Call ``then``, at once unless the model is large."""
        document, study, units = self._document, self._document.study, self._document.units
        self.drop()
        if study is None or not is_slow_to_fit(settings.velocities):
            then(settings)
            return

        def work(_: Progress) -> Settings:
            try:
                resolve(study, fixed := with_fixed_velocities(settings, units))
            except ShearfoldError:
                if must_resolve:
                    raise
                return settings
            return fixed

        def done(fitted: Settings) -> None:
            try:
                then(fitted)
            except ShearfoldError as error:
                document.refuse(str(error))

        document.jobs.submit(
            _LANE,
            "Fitting the velocity model",
            work,
            done,
            failed=document.refuse,
            cancelled=document.changed.emit,
        )


def _differences(old: Settings, new: Settings) -> Mapping[str, Any]:
    return {name: new[name] for name in options_of() if new[name] != old[name]}
