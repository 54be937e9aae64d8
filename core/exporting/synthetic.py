"""Writes modelled records as a field crew would deliver them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from shearfold.core.base.errors import ShearfoldError
from shearfold.core.base.facts import Fact, Facts
from shearfold.core.base.progress import Progress
from shearfold.core.exporting.product import WithFacts, check_outputs, export
from shearfold.core.exporting.products.geometry import SPS
from shearfold.core.exporting.products.records import CONDITIONED
from shearfold.core.io.segy.writer import Prestack
from shearfold.core.io.sps.writer import SpsSurvey
from shearfold.core.modelling.model import Model
from shearfold.core.processing.conditioning import Conditioning, condition
from shearfold.core.project.project import MAIN, About, DataSource, Project, Result
from shearfold.core.project.project_file import save_project
from shearfold.core.project.study import MODELLED_COMPONENTS, Study, open_project


def synthetic_paths(folder: Path) -> list[Path]:
    records = [folder / f"{component}.sgy" for component in MODELLED_COMPONENTS]
    return [*records, *SPS.files(folder / "survey.sps"), folder / "project.toml"]


def write_synthetic(study: Study, folder: Path, progress: Progress) -> list[Path]:
    """One SEG-Y file for each component, SPS, and a project that opens the SEG-Y."""
    if not study.is_modelled:
        source = replace(study.project.source, model=Model.starting(study.survey))
        study = open_project(
            replace(study.project, source=source), progress, study.project_path, study
        )
    folder = folder.absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ShearfoldError(
            f"Cannot make the folder {folder}: {error.strerror}. Choose another."
        ) from None
    paths = synthetic_paths(folder)
    records = dict(zip(study.components, paths, strict=False))
    geometry, project_path = paths[len(records)], paths[-1]
    check_outputs(paths, (), study.inputs)

    survey, traces, facts = study.survey, study.traces(progress), Facts(inputs=study.inputs)
    facts = facts.plus(Fact("epsg", survey.system.epsg or study.settings.writing.epsg, ""))
    for component, path in records.items():
        as_recorded = condition(
            survey, traces, Conditioning().updated({"component": component, "trailing": "keep"})
        )
        text = [f"Shearfold synthetic records, {component} component", study.name]
        every = Prestack(as_recorded, np.arange(survey.pair_count), text)
        export(CONDITIONED, WithFacts(every, facts), [path], progress)
    export(SPS, WithFacts(SpsSurvey(survey), facts), [geometry], progress)
    about = About(study.project.about.title, study.project.about.text)
    project = Project(DataSource(tuple(records.values())), {MAIN: Result(study.settings)}, about)
    save_project(project_path, project)
    return paths
