"""The methods, and an appendix of what it takes to make the results again: files, clocks and parameters."""

from collections.abc import Iterator
from importlib.metadata import version
from pathlib import PureWindowsPath
from platform import python_version

from hrv_gui.model import Clock, Recording, Run
from hrv_gui.report.document import Block, Bullets, Cell, Heading, Paragraph, Section, Table, number
from hrv_gui.report.findings import Findings
from hrv_gui.report.methods import RATERS, Methods, ordered_runs, settings_text, steps_of


def sections(findings: Findings) -> Iterator[Section]:
    runs, kinds = ordered_runs(findings.project), {each.comparison.kind for each in findings.evaluations}
    steps, last = steps_of(findings.project, runs), [RATERS] * findings.is_rated
    if blocks := list(
        Methods([steps], [runs], kinds, findings.rules, findings.simulated, last=last).blocks()
    ):
        yield Section("Methods", blocks)
    if blocks := [*_runs(findings), *_inputs(findings.project.recording)]:
        yield Section("Appendix: parameters and files", [software(), *blocks])


def software() -> Paragraph:
    packages = (f"{name} {version(name)}" for name in ("hrv-gui", "NumPy", "SciPy", "pandas"))
    return Paragraph(f"This report was written with {', '.join(packages)} and Python {python_version()}.")


def _inputs(recording: Recording) -> Iterator[Block]:
    if recording.sources:
        files = [
            (PureWindowsPath(each.path).name, Cell(each.sha256, code=True), number(each.size_bytes))
            for each in recording.sources
        ]
        yield Table("Files that were imported.", ("File", "SHA-256", "Bytes"), files)
    clocks = [
        (each.name, number(each.clock.offset_s, 3), number(each.clock.drift_ppm, 1))
        for each in recording.sensors
        if each.clock != Clock()
    ]
    if clocks:
        yield Table("Clocks that were corrected.", ("Sensor", "Offset (s)", "Drift (ppm)"), clocks)
    if recording.warnings:
        yield Heading("Warnings from import")
        yield Bullets([_without_folders(line, recording) for line in recording.warnings])


def _runs(findings: Findings) -> Iterator[Block]:
    runs: dict[tuple[str, str], tuple[Run, list[str]]] = {}
    for track in findings.results:
        if track.run:
            runs.setdefault((track.run.plugin, track.run.finished_at), (track.run, []))[1].append(track.name)
    for run, names in runs.values():
        yield Heading(f"{run.plugin}, version {run.version}")
        read = [key.replace("/", " ", 1) for key in run.inputs if not key.startswith("meaning/")]
        made = (f"{findings.title(name)} as {name}" for name in names)
        source = f" from {', '.join(read)}" if read else ""
        when = f" on {run.finished_at[:10]} at {run.finished_at[11:16]} UTC" if run.finished_at else ""
        yield Paragraph(f"Made {', '.join(made)}{source}{when}.")
        settings = settings_text(run)
        yield Paragraph(f"Parameters: {settings or 'none'}.", "small")
        if run.notes:
            yield Bullets([_without_folders(note, findings.project.recording) for note in run.notes])


def _without_folders(text: str, recording: Recording) -> str:
    """A report is passed on, and folders tell of the researcher's machine and participants."""
    folders = {
        source.path[: place + 1]
        for source in recording.sources
        for place, character in enumerate(source.path)
        if character in "/\\" and place > 0
    }
    for folder in sorted(folders, key=len, reverse=True):
        text = text.replace(folder, "")
    return text
