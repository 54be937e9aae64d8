"""``shearfold infill``."""

from dataclasses import replace

import click

from shearfold.app.commands import shared
from shearfold.core.exporting.product import check_outputs
from shearfold.core.exporting.products.designing import INFILL
from shearfold.core.project.project_file import SUFFIX, save_project
from shearfold.core.project.settings import FOLD_STAGES
from shearfold.core.tasks.design.figures import depth_assumptions


@shared.command_on_files("infill")
@shared.output_option("A .csv of the stations, or a .toml project with them added.")
@shared.json_option
@shared.setting_options("infilling", *FOLD_STAGES)
def command(call: shared.Call) -> None:
    """Propose shots and receivers for a hole in a design's fold, with what each gains."""
    plan = call.plan
    check_outputs(call.outputs, (*INFILL.suffixes, SUFFIX), plan.inputs)
    projects = [path for path in call.outputs if path.suffix.lower() == SUFFIX]
    infill = shared.export(INFILL, plan, [path for path in call.outputs if path not in projects])
    project = plan.study.project
    for path in projects:
        save_project(path, replace(project, source=replace(project.source, design=infill.design)))
    if call.as_json:
        shared.print_json(infill.summary())
        return
    click.echo("\n".join((*infill.sentences, *depth_assumptions(plan))))
    if infill.stations:
        shared.print_table(infill.rows())
