"""From the land line's raw files to its section."""

import sys
from pathlib import Path

from measure import DATA, SHEARFOLD, report, report_time, shell, timed

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))
from support.land_line import land_line_figures


def process(folder: Path) -> None:
    line, project = DATA / "land-line", folder / "land.toml"
    command = (
        f"'{SHEARFOLD}' process '{line}'/*.sgy -o '{project}' >/dev/null && "
        f"'{SHEARFOLD}' stack '{project}' -o '{folder}/land.sgy' >/dev/null"
    )
    seconds, _ = timed(lambda: shell(command), 1, warm=False)
    report_time("Process and stack, land-line", seconds, 120, "with any kernels still to compile")
    for figure in land_line_figures(project, line):
        report(f"  {figure.name}", f"{figure.value:.3g}", figure.target, figure.is_met)
