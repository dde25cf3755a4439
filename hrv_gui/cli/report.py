"""The command `report`."""

from argparse import Namespace
from contextlib import nullcontext

from hrv_gui import recording_report
from hrv_gui.cli.compare import parse_rules
from hrv_gui.cli.files import for_reading
from hrv_gui.cli.output import warn
from hrv_gui.formats import ImportOptions
from hrv_gui.report import ReportOptions
from hrv_gui.report.output import report_path
from hrv_gui.study.members import is_study, open_study


def write_report(options: Namespace) -> None:
    path, rules = report_path(options.out), parse_rules(options.rule)
    chosen = ReportOptions(
        options.section, options.figures, options.figure_format, options.rows, not options.no_reference_values
    )
    saved = len(options.paths) == 1 and is_study(options.paths[0])
    if saved or options.study or options.each:
        from hrv_gui.study.report.writing import temporary_study, write_study_report

        with (
            nullcontext(open_study(options.paths[0]))
            if saved
            else temporary_study(options.paths, options.each, ImportOptions.parse(options.read))
        ) as study:
            warn(
                write_study_report(
                    study, path, rules, run=options.run, run_defaults=not saved, options=chosen
                )
            )
    else:
        with for_reading(options) as project:
            warn(recording_report.write_report(project, path, rules, run=options.run, options=chosen))
    print(path)
