"""The commands `plugins`, `run` and `shortcut`."""

import sys
import tempfile
from argparse import Namespace
from collections import Counter
from pathlib import Path

from hrv_gui.cli.main import BAD_INPUT, FAILED
from hrv_gui.cli.output import complain, parse_pairs, print_json, warn
from hrv_gui.formats import ImportOptions, write_tsv
from hrv_gui.model import HrvGuiError, InputError, PluginError, Progress, no_progress
from hrv_gui.plugin.parameters import Parameter
from hrv_gui.plugin.runner import Runner
from hrv_gui.store import SUFFIX, is_project
from hrv_gui.store.folders import plugins_folder
from hrv_gui.workflow.export.run_folder import write_result
from hrv_gui.workflow.opening import opened
from hrv_gui.workflow.parallel.processes import for_each
from hrv_gui.workflow.running import Result, run_plugin
from hrv_gui.workflow.setting_up import add_desktop_entry, new_plugin


def list_plugins(options: Namespace) -> None:
    with Runner() as runner:
        catalogue = runner.catalogue()
    for problem in catalogue.problems:
        complain(f"not loaded: {problem}")
    plugins = [catalogue.plugins[name] for name in sorted(catalogue.plugins)]
    if options.json:
        print_json([info.to_json() for info in plugins])
        return
    for info in plugins:
        print(f"{info.name} {info.version}: {info.summary}")
        for parameter in info.parameters:
            print(f"    {_usage(parameter)}")
    print(f"\nYour own plugins go in {plugins_folder()}")


def run(options: Namespace) -> int:
    settings, tracks = parse_pairs(options.set, "--set"), parse_pairs(options.track, "--track")
    reading = ImportOptions.parse(options.read)

    def run_on(paths: list[Path], out: Path | None, runner: Runner, progress: Progress) -> Result:
        with opened(paths, reading, read_only=False) as project:
            warn(project.problems)
            try:
                result = run_plugin(
                    project, options.plugin, settings, tracks=tracks, progress=progress, runner=runner
                )
            except PluginError as error:
                raise PluginError(f"{paths[0]}: {error}", error.details) from error
            if out:
                write_result(result, out)
            read = () if project.path else project.recording.warnings
            warn([*read, *(f"{project.recording.name}: {note}" for note in _notes(result))])
        return result

    def run_alone(path: Path, runner: Runner, progress: Progress) -> str:
        out = options.out and options.out / recording_name(path)
        return f"{recording_name(path)}: {_summary(run_on([path], out, runner, progress))}"

    with Runner(options.timeout) as runner:
        runner.find(options.plugin).resolve(settings)
        if not options.each:
            result = run_on(options.paths, options.out, runner, no_progress)
            if options.out or any(map(is_project, options.paths)):
                print(_summary(result))
            else:
                _print_main_track(result)
            return 0

    _check_each(options.paths, options.out)
    status = 0
    for outcome in for_each(options.paths, run_alone, options.timeout):
        if isinstance(outcome, HrvGuiError):
            complain(outcome)
            status = max(status, FAILED if isinstance(outcome, PluginError) else BAD_INPUT)
        else:
            print(outcome, flush=True)
    return status


def recording_name(path: Path) -> str:
    if path.is_dir():
        return path.resolve().name.removesuffix(SUFFIX)
    return Path(path.name.removesuffix(".gz")).stem


def _check_each(paths: list[Path], out: Path | None) -> None:
    names = Counter(map(recording_name, paths))
    for path in paths:
        if not out and not is_project(path):
            raise InputError(f"{path}: not a project, so its results need --out DIR")
        if out and names[recording_name(path)] > 1:
            raise InputError(
                f"{path}: another path has the same name, so their results would overwrite each other"
            )


def _notes(result: Result) -> list[str]:
    used = [key.removeprefix("track/") for key in result.run.inputs if key.startswith("track/")]
    return [*([f"tracks used: {', '.join(used)}"] if used else []), *result.run.notes]


def _summary(result: Result) -> str:
    return ", ".join(f"{len(track)} rows of {name}" for name, track in result.tracks.items()) or "no tracks"


def _print_main_track(result: Result) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for track in list(result.tracks.values())[:1]:
            write_tsv(track, Path(folder) / "result.tsv")
            sys.stdout.write((Path(folder) / "result.tsv").read_text(encoding="utf-8"))


def _usage(parameter: Parameter) -> str:
    default = str(parameter.default).lower() if isinstance(parameter.default, bool) else parameter.default
    facts = ", ".join(filter(None, (parameter.unit, "|".join(parameter.choices))))
    return f"{parameter.name}={default}{f' ({facts})' if facts else ''}  {parameter.help}"


def plugins(options: Namespace) -> None:
    if options.new is None:
        list_plugins(options)
    else:
        print(*new_plugin(options.new), sep="\n")


def shortcut(options: Namespace) -> None:
    print(add_desktop_entry())
