"""When the menus' entries can be used."""

from shearfold.app.window.document import Document


def can_stack(document: Document) -> bool:
    plan = document.plan
    return plan is not None and bool(plan.study.components) and plan.has_velocities


def has_sections(document: Document) -> bool:
    return can_stack(document) or bool(document.stacked_files)


def compares(document: Document) -> bool:
    return has_sections(document) and len(document.settings.display.show_results or ()) > 1


def has_inputs(document: Document) -> bool:
    return bool(document.project.source.inputs)


def has_stations_off(document: Document) -> bool:
    selecting = document.settings.selecting
    return bool(selecting.sources_off or selecting.receivers_off)


def has_study(document: Document) -> bool:
    return document.study is not None
