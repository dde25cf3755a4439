"""How files would be read, told quickly from their first part."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path

from hrv_gui.formats.alignment import Part
from hrv_gui.formats.assembly import assemble
from hrv_gui.formats.contract import Choices, InputFile, NotData
from hrv_gui.formats.names import split_unit
from hrv_gui.formats.options import ImportOptions, NeedsChoice
from hrv_gui.formats.plausibility import check_contents, doubts_first
from hrv_gui.formats.readers import table
from hrv_gui.formats.readers.table.layout import find_layout
from hrv_gui.formats.readers.table.roles import time_columns
from hrv_gui.formats.reading import Job, Reading, explained, plan_reading, read_zip
from hrv_gui.formats.registry import plugin_readers
from hrv_gui.formats.text import head_text, is_text
from hrv_gui.model import Channel, Floats, InputError, Progress, Track, no_progress

TEXT_BYTES = 1 << 21
WHOLE_FILE_BYTES = 1 << 26
_LINES, _LINE_CHARACTERS = 60, 400
_PLOT_SAMPLES = 3000


@dataclass(frozen=True, eq=False)
class SignalPreview:
    """A column or signal. `unit` is the file's, where known; `start` is its first times and values."""

    name: str
    kind: str
    unit: str = ""
    read_as: str = ""
    start: tuple[Floats, Floats] | None = None


@dataclass
class FilePreview:
    """`problem` is why it cannot be read as things stand: a `NeedsChoice` if an answer would help."""

    path: Path
    format: str = ""
    text: str = ""
    columns: list[str] = field(default_factory=list)
    time_column: str = ""
    rate_hz: float = 0.0
    signals: list[SignalPreview] = field(default_factory=list)
    sites: dict[str, str] = field(default_factory=dict)
    tracks: Sequence[Track] = ()
    is_partial: bool = False
    problem: InputError | None = None


@dataclass
class Preview:
    """`problem` is one of the files together."""

    files: list[FilePreview] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problem: InputError | None = None


class _FirstPart(InputFile):
    """A table that ends with the last whole line of its first bytes."""

    is_partial = False

    def blocks(self) -> Iterator[bytes]:
        for block in super().blocks():
            if len(block) <= TEXT_BYTES:
                yield block
                continue
            self.is_partial = True
            end = block.rfind(b"\n", 0, TEXT_BYTES) + 1 or block.rfind(b"\r", 0, TEXT_BYTES) + 1 or TEXT_BYTES
            # In UTF-16 and UTF-32, zeros complete the line end.
            width = 4 if b"\0\0\0" in block[:64] else 2 if b"\0" in block[:4096] else 1
            yield block[: end + -end % width]
            return


def preview(
    paths: Sequence[Path],
    options: ImportOptions,
    progress: Progress = no_progress,
    reader_folder: Path | None = None,
) -> Preview:
    """Never raises for a bad file: each gets its own problem, so that all can be put right in one go."""
    result, choices = Preview(), Choices(options)
    reading = Reading(plugin_readers(reader_folder, result.warnings), result.warnings)
    parts: list[tuple[FilePreview, Part]] = []
    for job in _jobs(paths, choices, reading, result):
        file = job.file
        file.progress = progress
        file.report(0)
        shown, own = FilePreview(file.path, job.reader.name if job.reader else "zip"), []
        try:
            with explained(file, result.warnings, skippable=False):
                own = _read(job, shown, choices, reading)
        except InputError as error:
            if isinstance(error, NotData) and not job.is_named:
                result.warnings.append(f"{file.path.name}: skipped: {cause(error, file.path)}")
                continue
            shown.problem = error
        # A zip or a workbook is shown as the files or sheets in it.
        views = [
            shown
            if each.file.path == file.path and len(own) == 1
            else FilePreview(each.file.path, f"in {file.path.name}")
            for each in own
        ]
        for view, part in zip(views, own, strict=True):
            view.text, view.is_partial = shown.text, shown.is_partial
            _describe(part, view)
            parts.append((view, part))
        # A table that was split stays in the list, since the choice of its rows is made for it.
        is_split = job.reader is table.READER and not any(view is shown for view in views)
        result.files += [shown, *views] if is_split or not views else views
        if not any(each.file.warnings is file.warnings for each in own):
            result.warnings += file.warnings.values()
    # Parts of files need not overlap in time, so lining them up would ask about nothing.
    if parts and not any(each.is_partial or each.problem for each in result.files):
        _put_together(parts, result)
    else:
        for _, part in parts:
            check_contents(part.file, part.contents)
    result.warnings += [line for _, part in parts for line in part.file.warnings.values()]
    is_all_seen = not any(each.problem or each.is_partial for each in result.files)
    result.warnings = doubts_first([*(choices.unused() if is_all_seen else ()), *result.warnings])
    return result


def cause(error: InputError, path: Path) -> str:
    return error.question if isinstance(error, NeedsChoice) else str(error).removeprefix(f"{path}: ")


def _jobs(paths: Sequence[Path], choices: Choices, reading: Reading, result: Preview) -> list[Job]:
    given, known = [path.absolute() for path in paths], len(result.warnings)
    try:
        return plan_reading(given, choices, reading)
    except InputError:
        del result.warnings[known:]
    jobs: dict[Path, Job] = {}
    for path in given:
        try:
            jobs |= {job.file.path: job for job in plan_reading([path], choices, reading)}
        except InputError as error:
            result.files.append(FilePreview(path, problem=error))
    return list(jobs.values())


def _read(job: Job, shown: FilePreview, choices: Choices, reading: Reading) -> list[Part]:
    """Fills in what is known before reading, which stays on show if the reader then asks a question."""
    file, is_table = job.file, job.reader is table.READER
    if is_text(file):
        shown.text = "\n".join(line[:_LINE_CHARACTERS] for line in head_text(file).splitlines()[:_LINES])
    if is_table:
        layout = find_layout(file)
        times = time_columns(file, layout, layout.columns)
        shown.columns = [column.name for column in layout.columns]
        shown.time_column = times[0].name if times else "none"
        shown.signals = [
            SignalPreview(each.name, "", each.unit) for each in layout.columns if each not in times
        ]
    is_large = file.path.stat().st_size > WHOLE_FILE_BYTES
    if is_large and not shown.text:
        shown.is_partial = True
        return []
    if job.reader is None:
        return read_zip(job, choices, reading)
    # The rows that were chosen may lie anywhere in the table.
    if is_large or (is_table and not any(option.startswith("rows.") for option in file.options)):
        file = _FirstPart(**{each.name: getattr(file, each.name) for each in fields(file)})
    try:
        contents = job.reader.read(file)
    finally:
        shown.is_partial = isinstance(file, _FirstPart) and file.is_partial
    return [Part(*each) for each in contents.parts] or [Part(file, contents)]


def _describe(part: Part, shown: FilePreview) -> None:
    file, contents = part.file, part.contents
    channels = [channel for sensor in contents.sensors for channel in sensor.channels]
    shown.tracks, shown.sites = contents.tracks, {sensor.name: sensor.site for sensor in contents.sensors}
    shown.rate_hz = max((channel.rate_hz for channel in channels), default=0.0)
    if shown.columns:
        shown.signals = [
            _of_column(part, each, shown.columns.index(each.name) + 1, channels) for each in shown.signals
        ]
    else:
        shown.signals = [_of_channel(channel, channel.name, "") for channel in channels]
        ignored = (
            name for name, value in file.options.items() if value == "ignore" and name.startswith("kind.")
        )
        shown.signals += [SignalPreview(name.partition(".")[2], "ignore") for name in ignored]


def _of_column(part: Part, column: SignalPreview, number: int, channels: list[Channel]) -> SignalPreview:
    file, tracks = part.file, part.contents.tracks
    named = (
        each for name in (column.name, split_unit(column.name)[0]) for each in channels if each.name == name
    )
    if (channel := next(named, None)) is not None:
        remarks = (line for line in file.warnings.values() if repr(column.name) in line)
        assumed = re.search(r"taken to be in (\S+)", " ".join(remarks))
        return _of_channel(channel, column.name, assumed[1] if assumed else column.unit)
    is_label = any(track.name.endswith(f" {column.name}") for track in tracks)
    kind = file.column_option("kind", column.name, number) or ("label" if is_label else "")
    return SignalPreview(column.name, kind, column.unit)


def _of_channel(channel: Channel, name: str, unit: str) -> SignalPreview:
    read_as = ", ".join(filter(None, (channel.unit, f"{channel.rate_hz:.5g} Hz")))
    start = channel.times(0, _PLOT_SAMPLES), channel.read(0, _PLOT_SAMPLES)
    return SignalPreview(name, channel.kind, unit, read_as, start)


def _put_together(parts: list[tuple[FilePreview, Part]], result: Preview) -> None:
    try:
        recording, _ = assemble("", [part for _, part in parts])
    except InputError as error:
        result.problem = error
        return
    placed = iter(recording.sensors)  # Their folders may have told their sites.
    for shown, part in parts:
        shown.sites = {sensor.name: next(placed).site for sensor in part.contents.sensors}
