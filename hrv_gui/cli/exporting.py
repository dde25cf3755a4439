"""The command `export`."""

from argparse import Namespace

from hrv_gui.cli.files import for_reading
from hrv_gui.cli.output import warn
from hrv_gui.workflow.exporting import export, tracks_used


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
