"""Arguments and exit codes. A command's module is imported only when it runs, so `--help` is quick."""

import glob
import io
import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from pkgutil import resolve_name

from hrv_gui.cli.arguments import build_parser

BAD_INPUT = 2
FAILED = 1
_INPUTS = ("paths", "files", "replay", "table")


def main(arguments: Sequence[str] | None = None) -> int:
    for name in ("stdout", "stderr"):
        # A program that Windows starts with no console has neither.
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    words = list(sys.argv[1:] if arguments is None else arguments)
    parser, commands = build_parser()
    if not words or words[0] not in (*commands, "-h", "--help", "--version"):
        words.insert(0, "open")
    if words[0] in commands:
        options = commands[words[0]].parse_intermixed_args(words[1:])
    else:
        options = parser.parse_args(words)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")

    from hrv_gui.cli.output import complain
    from hrv_gui.files import protected
    from hrv_gui.model import HrvGuiError, PluginError
    from hrv_gui.raters.rater_name import use_remembered_rater

    use_remembered_rater()
    _expand_wildcards(options)
    try:
        with protected(_named_inputs(options)):
            return resolve_name(f"hrv_gui.cli.{options.handler}")(options) or 0
    except HrvGuiError as error:
        complain(error)
        return FAILED if isinstance(error, PluginError) else BAD_INPUT
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return FAILED
    except OSError as error:
        complain(f"{error.filename or 'a file cannot be read or written'}: {error.strerror or error}")
        return BAD_INPUT


def _expand_wildcards(options: Namespace) -> None:
    """Windows' shells leave `*.edf` to the program. A pattern that matches nothing stays, to be refused."""

    def matches(path: Path) -> list[Path]:
        if not {"*", "?"} & set(str(path)) or os.path.lexists(path):
            return [path]
        return sorted(map(Path, glob.glob(str(path).replace("[", "[[]")))) or [path]  # noqa: PTH207

    for name in _INPUTS:
        if isinstance(given := getattr(options, name, None), list):
            setattr(options, name, [path for each in given for path in matches(each)])


def _named_inputs(options: Namespace) -> list[Path]:
    """Sources are protected once they are read; these are from the start, whatever reads them."""
    given = (getattr(options, name, None) for name in _INPUTS)
    return [
        path
        for each in given
        for path in (each if isinstance(each, list) else [each])
        if isinstance(path, Path)
    ]
