"""Conditioned traces from a study, with the tables that their settings name."""

from shearfold.core.base.progress import Progress
from shearfold.core.processing.conditioning import ConditionedTraces, Conditioning, condition
from shearfold.core.project.study import Study


def conditioned_traces(
    study: Study, conditioning: Conditioning, progress: Progress
) -> ConditionedTraces:
    source = study.traces(progress)
    guessed = () if study.is_modelled else study.dataset.named_components
    return study.remember(
        conditioning, lambda: condition(study.survey, source, conditioning, guessed)
    )
