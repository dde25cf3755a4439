"""The commands `recipe` and `repeat`."""

from argparse import Namespace

from hrv_gui.cli.compare import parse_rules
from hrv_gui.cli.main import FAILED
from hrv_gui.cli.output import complain, warn
from hrv_gui.cli.studies import progress_line
from hrv_gui.report.output import report_path
from hrv_gui.study.recipe import Recipe, repeat_analysis, save_recipe
from hrv_gui.study.report.writing import write_study_report


def recipe(options: Namespace) -> None:
    with progress_line() as progress:
        notes = save_recipe(options.study, options.out, parse_rules(options.rule), progress)
    warn(notes)
    print(options.out)


def repeat(options: Namespace) -> int:
    report = options.report and report_path(options.report)
    with progress_line() as progress:
        study = repeat_analysis(options.recipe, options.folder, options.out, progress, jobs=options.jobs)
    warn(study.notes[:-1])
    for name, cause in study.failures.items():
        complain(f"{name}: {cause.removeprefix(f'{name}: ')}")
    print(study.notes[-1])
    if report:
        warn(write_study_report(study.path, report, Recipe.load(options.recipe).rules))
        print(report)
    return FAILED if study.failures else 0
