"""What each command takes. Nothing heavy is imported here, so that `--help` is quick."""

import argparse

from hrv_gui import __version__
from hrv_gui.cli.arguments import recordings, studies


def build_parser() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    parser = argparse.ArgumentParser(
        prog="hrv-gui",
        description="Label recordings, evaluate detectors and measure heart rate variability.",
        epilog="`hrv-gui PATH...` opens the window. A PATH is a project, a signal file, a label file, or a "
        "folder of such files; all PATHs together are one recording.",
    )
    parser.add_argument("--version", action="version", version=f"hrv-gui {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)

    def command(name: str, handler: str, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary)
        added.set_defaults(handler=handler)
        return added

    for add in (
        recordings.add,
        studies.add,
        recordings.add_raters,
        recordings.add_video,
        recordings.add_live,
    ):
        add(command)
    return parser, dict(commands.choices)
