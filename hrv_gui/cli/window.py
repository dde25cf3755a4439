"""The commands that open the window."""

from argparse import Namespace

from hrv_gui.cli.output import warn
from hrv_gui.formats import ImportOptions
from hrv_gui.model import HrvGuiError, InputError
from hrv_gui.ui.shell.display_check import has_display, qt_problem


def open_window(options: Namespace) -> int:
    for path in options.paths:
        if not path.exists():
            raise InputError(f"{path}: no such file, folder or command (see hrv-gui --help)")
    reading = ImportOptions.parse(options.read)
    if not has_display():
        raise HrvGuiError("there is no display for the window; see hrv-gui --help for what works without one")
    _check_qt()
    from hrv_gui.ui.shell.app import launch

    return launch(lambda window: window.files.open_paths(options.paths, reading))


def demo(options: Namespace) -> int:
    if not has_display():
        from hrv_gui.study.demo import open_demo
        from hrv_gui.study.report.writing import write_study_report

        study = open_demo(options.out)
        path = study.path.with_name("demo-report.html")
        warn(write_study_report(study, path))
        print(f"There is no display, so the report of the simulated demo is in {path}")
        return 0
    _check_qt()
    from hrv_gui.ui.shell.app import launch

    return launch(lambda window: window.study.open_demo(options.out))


def _check_qt() -> None:
    if problem := qt_problem():
        raise HrvGuiError(problem)
