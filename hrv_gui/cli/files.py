"""The commands `info`, `import`, `export` and `rebuild`."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from hrv_gui.cli.output import print_json, print_table, warn
from hrv_gui.formats import ImportOptions
from hrv_gui.model import Project
from hrv_gui.store import save_project
from hrv_gui.workflow.describing import describe
from hrv_gui.workflow.export import export, tracks_used
from hrv_gui.workflow.opening import opened
from hrv_gui.workflow.repairing import rebuild_signals


@contextmanager
def for_reading(options: Namespace) -> Iterator[Project]:
    with opened(options.paths, ImportOptions.parse(options.read), read_only=True) as project:
        warn(project.problems)
        yield project


def info(options: Namespace) -> None:
    with for_reading(options) as project:
        facts = describe(project)
    if options.json:
        print_json(facts)
        return
    for rows in (facts["channels"], facts["tracks"]):
        if rows:
            print_table([list(rows[0]), *(list(row.values()) for row in rows)])
            print()
    warn(project.recording.warnings)


def import_files(options: Namespace) -> None:
    with for_reading(options) as loaded, save_project(loaded, options.out) as project:
        warn(project.recording.warnings)
        print(project.path)


def rebuild(options: Namespace) -> None:
    rebuild_signals(options.project, options.sources)
    print(f"{options.project}: the signals are rebuilt")


def export_project(options: Namespace) -> None:
    with for_reading(options) as project:
        paths = export(
            project,
            options.out,
            options.track,
            format=options.format,
            span_s=options.span,
            anonymous=options.anonymous,
            warn=lambda text: warn([text]),
        )
        if used := tracks_used(project, options.out, options.track, options.format, options.anonymous):
            warn([f"tracks used: {', '.join(used)}"])
    for path in paths:
        print(path)
