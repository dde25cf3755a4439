"""From paths to one recording."""

import hashlib
import os
import tempfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from hrv_gui.files import protect_sources
from hrv_gui.formats import archive
from hrv_gui.formats.alignment import Part
from hrv_gui.formats.assembly import assemble
from hrv_gui.formats.contract import Choices, InputFile, NotData, Reader
from hrv_gui.formats.options import ImportOptions, NeedsChoice
from hrv_gui.formats.plausibility import doubts_first
from hrv_gui.formats.provenance import take_roles
from hrv_gui.formats.registry import plugin_readers, reader_for
from hrv_gui.model import HrvGuiError, InputError, Progress, Project, Source, no_progress

MAX_FILES = 10_000
_HASH_BLOCK_BYTES = 1 << 22
_HASH_SHARE = 0.1
_UNPACKING_SHARE = 0.2
_MAX_ZIP_DEPTH = 2


@dataclass
class Job:
    file: InputFile
    reader: Reader | None
    is_named: bool
    companions: list[Path] = field(default_factory=list)


@dataclass
class Reading:
    """What all files of one recording share. `left_bytes` is what zips inside a zip may still unpack to."""

    plugins: Sequence[Reader]
    warnings: list[str]
    left_bytes: int = 0


def read_files(
    paths: Sequence[Path],
    options: ImportOptions = ImportOptions(),  # noqa: B008 (frozen)
    progress: Progress = no_progress,
    reader_folder: Path | None = None,
) -> Project:
    """Files and folders as one recording, in memory. Nothing is written beside them.

    Raises `NeedsChoice` where a file is ambiguous, and `InputError` where one cannot be read. The Python
    files in `reader_folder` are run as reader plugins.
    """
    if not paths:
        raise InputError("no file was given")
    given = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100 (resolve would follow links)
    warnings: list[str] = []
    reading = Reading(plugin_readers(reader_folder, warnings), warnings)
    choices = Choices(options)
    done = list(_read_all(given, choices, reading, progress))
    parts = [part for _, own, _ in done for part in own]
    if not parts:
        cause = f" ({warnings[0]})" if warnings else ""
        raise InputError(f"{given[0]}: there are no signals or labels that can be read{cause}")
    with explained(done[0][0], warnings, skippable=False):
        recording, tracks = assemble(_name(given, [(file, own) for file, own, _ in done]), parts)
    warnings += [line for part in parts for line in part.file.warnings.values()]
    tracks, roles = take_roles(tracks, warnings)
    warnings = doubts_first([*choices.unused(), *warnings])
    sources = {source.path: source for _, _, own in done for source in own}
    progress(1, "Read")
    recording = replace(recording, sources=tuple(sources.values()), warnings=tuple(warnings))
    return protect_sources(Project(recording, tracks, roles))


def _read_all(
    given: list[Path], choices: Choices, reading: Reading, progress: Progress
) -> Iterator[tuple[InputFile, list[Part], list[Source]]]:
    jobs = plan_reading(given, choices, reading)
    sizes = [sum(path.stat().st_size for path in (job.file.path, *job.companions)) for job in jobs]
    for index, job in enumerate(jobs):
        whole = _part_of(progress, sum(sizes[:index]) / sum(sizes), sizes[index] / sum(sizes))
        file = job.file
        file.progress = _part_of(whole, 0, 1 - _HASH_SHARE)
        # Of a zip, the zip itself is the source.
        paths = () if choices.archives else (file.path, *job.companions)
        with explained(file, reading.warnings, skippable=not job.is_named):
            file.report(0)
            if job.reader:
                contents = job.reader.read(file)
                parts = [Part(*each) for each in contents.parts] or [Part(file, contents)]
            else:
                parts = read_zip(job, choices, reading)
            if not any(part.file is file for part in parts):
                reading.warnings += file.warnings.values()
            sources = [_source(path, _part_of(whole, 1 - _HASH_SHARE, _HASH_SHARE)) for path in paths]
            yield file, parts, sources


def read_zip(job: Job, choices: Choices, reading: Reading) -> list[Part]:
    file, progress = job.file, job.file.progress
    if len(choices.archives) >= _MAX_ZIP_DEPTH:
        raise file.refusal(f"zips lie more than {_MAX_ZIP_DEPTH} deep in one another")
    if not choices.archives:
        reading.left_bytes = archive.allowed_bytes(file)
    members = archive.checked_members(file, reading.left_bytes)
    if not job.is_named and archive.is_unpacked_beside(file, members):
        raise file.not_data("its files lie unpacked beside it")
    reading.left_bytes -= sum(member.file_size for member in members)
    with tempfile.TemporaryDirectory(prefix="hrv-gui-", ignore_cleanup_errors=True) as temporary:
        folder = Path(temporary).resolve() / (file.stem.strip(". ") or "zip")
        inner = Choices(
            choices.options, (*choices.archives, (folder, choices.shown(file.path))), choices.fitted
        )
        file.progress = _part_of(progress, 0, _UNPACKING_SHARE)
        archive.unpack(file, members, folder)
        rest, known = _part_of(progress, _UNPACKING_SHARE, 1 - _UNPACKING_SHARE), len(reading.warnings)
        try:
            parts = [part for _, own, _ in _read_all([folder], inner, reading, rest) for part in own]
        except NeedsChoice as error:
            raise NeedsChoice(inner.shown(error.path), error.option, error.question, error.choices) from error
        except InputError as error:
            raise InputError(str(error).replace(str(folder), str(inner.shown(folder)))) from error
    if not parts:
        cause = "".join(f" ({line})" for line in reading.warnings[known : known + 1])
        raise file.not_data(f"there are no signals or labels that can be read{cause}")
    for part in parts:
        part.file.path = inner.shown(part.file.path)
    return parts


def plan_reading(given: list[Path], choices: Choices, reading: Reading) -> list[Job]:
    """A reader for each file that no other file brings along."""
    warnings = reading.warnings
    files: dict[Path, Path] = {}
    for path in given:
        if not path.exists():
            raise InputError(f"{path}: there is no such file or folder")
        if not path.is_dir() and not path.is_file():
            raise InputError(f"{path}: not an ordinary file; save its contents to one first")
        for each in _files_in(path) if path.is_dir() else [path]:
            files.setdefault(each.resolve(), each)
    jobs: dict[Path, Job] = {}
    refused = []
    for path in files.values():
        file = InputFile(path, choices.for_file(path), choices=choices)
        try:
            with explained(file, warnings, skippable=False):
                if file.options.get("kind") == "ignore":
                    raise file.not_data("kind=ignore was given for it")
                reader = reader_for(file, reading.plugins)
                if reader and (main := reader.main_file(file)) != path:
                    file = InputFile(main, choices.for_file(main), choices=choices)
                companions = list(reader.companions(file)) if reader else []
                job = jobs.setdefault(file.path.resolve(), Job(file, reader, False, companions))
                job.is_named |= path in given
        except InputError as error:
            refused.append((file, error))
    brought = {path.resolve() for job in jobs.values() for path in job.companions}
    for file, refusal in refused:
        if file.path.resolve() not in brought:
            with explained(
                file, warnings, skippable=file.path not in given or "ignore" in file.options.values()
            ):
                raise refusal
    return [job for path, job in jobs.items() if path not in brought]


def _files_in(folder: Path) -> list[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: {error.strerror}")

    found: list[Path] = []
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = sorted(name for name in folders if not _is_hidden(name) and not name.endswith(".hrv"))
        paths = (Path(parent, name) for name in sorted(names) if not _is_hidden(name))
        found += [path for path in paths if path.is_file()]
        if len(found) > MAX_FILES:
            raise InputError(f"{folder}: more than {MAX_FILES} files; open the folder of one recording")
    return found


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in ("thumbs.db", "desktop.ini", "__macosx")


@contextmanager
def explained(file: InputFile, warnings: list[str], skippable: bool) -> Iterator[None]:
    """Turns any error into a message that names the file, and a folder's stray file into a warning."""
    try:
        yield
    except NotData as error:
        if not skippable:
            raise
        warnings.append(f"{file.path.name}: skipped: {str(error).removeprefix(f'{file.path}: ')}")
    except OSError as error:
        raise file.refusal(f"cannot be read: {error.strerror or error}") from error
    except (zlib.error, EOFError) as error:
        raise file.refusal(f"the compressed file is damaged ({error})") from error
    except MemoryError as error:
        raise file.refusal("too large for this computer's memory") from error
    except HrvGuiError:
        raise
    except (Exception, SystemExit) as error:
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
        raise file.refusal(f"it is damaged, or laid out in a way that cannot be read ({cause})") from error


def _part_of(progress: Progress, start: float, share: float) -> Progress:
    return lambda done, text: progress(min(start + share * done, 1), text)


def _source(path: Path, progress: Progress) -> Source:
    digest, size = hashlib.sha256(), 0
    with path.open("rb") as stream:
        while block := stream.read(_HASH_BLOCK_BYTES):
            digest.update(block)
            size += len(block)
            progress(0, f"Checking {path.name}")
    return Source(str(path), size, digest.hexdigest())


def _name(given: list[Path], read: list[tuple[InputFile, list[Part]]]) -> str:
    if given[0].is_dir():
        return given[0].name
    with_signals = [file for file, parts in read if any(part.contents.sensors for part in parts)]
    if len(with_signals) > 1 and len({path.parent for path in given}) == 1:
        return given[0].parent.name or with_signals[0].stem
    return (with_signals[0] if with_signals else read[0][0]).stem
