"""What a reader is given, and what it gives back."""

import gzip
import io
import os
import re
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from typing import Literal

from hrv_gui.formats.names import split_unit
from hrv_gui.formats.options import ImportOptions, NeedsChoice, fits
from hrv_gui.model import InputError, Progress, Sensor, Track, guess_site, no_progress

NO_DATE = date(1900, 1, 1)
"""The date of a start time of which only the time of day is known."""

DOUBT = "CHECK: "
"""Starts a warning that says that what was read is probably wrong."""

HEAD_BYTES = 1 << 18
BLOCK_BYTES = 1 << 22
MAX_PACKING_RATIO = 300


class NotData(InputError):
    """The file holds no signals or labels. In a folder it is skipped with a warning."""


@dataclass(frozen=True)
class Contents:
    """What one file holds, in seconds from its `start_time`, if it has one.

    `times` is `samples` where the tracks count samples of the signal that they are opened with, `unstated`
    where seconds are only presumed, and `clock or elapsed` for such as 00:10:30. `clock_changed` says that
    a clock change was taken out of local times. A file of several tables, each with a clock of its own,
    gives `parts` alone.

    Parameters
    ----------
    sensors, tracks
        The signals and the labels.
    start_time : datetime, optional
        The wall clock at 0 s.
    times, clock_changed, parts
        As described above.
    """

    sensors: Sequence[Sensor] = ()
    tracks: Sequence[Track] = ()
    start_time: datetime | None = None
    times: Literal["seconds", "samples", "unstated", "clock or elapsed"] = "seconds"
    clock_changed: bool = False
    parts: Sequence[tuple["InputFile", "Contents"]] = ()


@dataclass(frozen=True)
class Choices:
    """The user's options. `archives` pairs each folder that a zip was unpacked into with that zip's path.

    `fitted` collects the patterns that have fitted a file.
    """

    options: ImportOptions
    archives: tuple[tuple[Path, Path], ...] = ()
    fitted: set[str] = field(default_factory=set, compare=False)

    def shown(self, path: Path) -> Path:
        """The path as the user knows it, such as `walk.zip/chest.csv`."""
        for folder, archive in reversed(self.archives):
            if path.is_relative_to(folder):
                return archive / path.relative_to(folder)
        return path

    def for_file(self, *paths: Path) -> dict[str, str]:
        """What is said of an archive holds for all that is in it."""
        places = [*map(self.shown, paths), *(archive for _, archive in self.archives)]
        rules = [rule for rule in self.options.rules if any(fits(rule[0], at) for at in places)]
        self.fitted.update(pattern for pattern, _, _ in rules)
        return {name: value for _, name, value in rules}

    def unused(self) -> list[str]:
        """A note for each option whose pattern fitted no file. An answer about another file is no slip."""
        return [
            f"the option {pattern}:{name}={value} was not used, as no file fits {pattern!r}"
            for pattern, name, value in self.options.rules
            if pattern and pattern not in self.fitted and not _is_about_a_file(pattern)
        ]


def _is_about_a_file(pattern: str) -> bool:
    """Whether it is the whole path of a file, or of a sheet or member in one."""
    path = Path(re.sub(r"\[([*?\[])\]", r"\1", pattern))
    return path.is_absolute() and any(map(os.path.isfile, (path, *path.parents)))


@dataclass
class InputFile:
    """One file, the options in force for it, and the ways to tell the user about it.

    Parameters
    ----------
    path : Path
        The file.
    options : Mapping[str, str]
        The options in force, by name.
    progress : callable
        Is called with the share that is done and a text.
    warnings : dict[str, str]
        What `warn` was told, by topic.
    is_cut_short : bool
        Whether a compressed file ended early.
    choices : Choices, optional
        The options for all files of the import.
    """

    path: Path
    options: Mapping[str, str] = field(default_factory=dict)
    progress: Progress = no_progress
    warnings: dict[str, str] = field(default_factory=dict)
    is_cut_short: bool = False
    choices: "Choices | None" = None

    @cached_property
    def head(self) -> bytes:
        """The first bytes, unpacked: what a format is recognised by."""
        with self.path.open("rb") as raw:
            return self._take(_unpacked(raw), HEAD_BYTES)

    @property
    def stem(self) -> str:
        """The name without `.gz` and the extension."""
        return Path(self.path.stem).stem if self.path.suffix.lower() == ".gz" else self.path.stem

    def blocks(self) -> Iterator[bytes]:
        """All bytes, unpacked, with progress. Of an archive that was cut short, those that can be read.

        Returns
        -------
        Iterator[bytes]
        """
        size, unpacked = max(self.path.stat().st_size, 1), 0
        with self.path.open("rb") as raw:
            stream = _unpacked(raw)
            while block := self._take(stream, BLOCK_BYTES):
                unpacked += len(block)
                if unpacked > max(MAX_PACKING_RATIO * raw.tell(), 4 * BLOCK_BYTES):
                    raise self.refusal(
                        f"it unpacks to over {MAX_PACKING_RATIO} times its size, which no data does"
                    )
                yield block
                self.report(min(raw.tell() / size, 1))
        if self.is_cut_short:
            self.warn("the compressed file is cut short; the part before the cut was read")

    def site(self, sensor: str, *names: str) -> str:
        """The site that the user gave, or else that these names or the file's name speak of.

        Parameters
        ----------
        sensor : str
            The sensor's name.
        *names : str
            Further names that may tell.

        Returns
        -------
        str
        """
        given = self.options.get(f"site.{sensor.lower()}") or self.options.get("site")
        return given.replace("none", "") if given else guess_site(*names, self.stem)

    def column_option(self, option: str, name: str, number: int) -> str | None:
        """`kind` or `unit` as given for one column: by its name (the unit may be left off) or number.

        Parameters
        ----------
        option : str
            `kind` or `unit`.
        name, number
            The column's name, and its number from 1.

        Returns
        -------
        str | None
        """
        keys = (f"{option}.{key}".lower() for key in (name, split_unit(name)[0], number))
        return next((self.options[key] for key in keys if key in self.options), None)

    def options_within(self, path: Path) -> Mapping[str, str]:
        """The options for a table in this file, such as `book.xlsx/Sheet1`.

        Parameters
        ----------
        path : Path
            The table's path.

        Returns
        -------
        Mapping[str, str]
        """
        return self.choices.for_file(path, self.path) if self.choices else self.options

    def report(self, share: float) -> None:
        """Report how far reading has come.

        Parameters
        ----------
        share : float
            From 0 to 1.
        """
        self.progress(share, f"Reading {self.path.name}")

    def warn(self, text: str, topic: str = "") -> None:
        """Lists something that was assumed, dropped or repaired; of a `topic`, only the first.

        Parameters
        ----------
        text : str
            The warning.
        topic : str
            What it is about.
        """
        self.warnings.setdefault(topic or text, f"{self.path.name}: {text}")

    def doubt(self, finding: str, cause: str, topic: str = "") -> None:
        """Warn that what was read is probably wrong. Such warnings are listed first.

        Parameters
        ----------
        finding : str
            What is not plausible.
        cause : str
            The likely cause, and the option that mends it.
        topic : str
            What it is about.
        """
        self.warn(f"{DOUBT}{finding}. {cause}", topic)

    def refusal(self, cause: str) -> InputError:
        """Make the error to raise for a file that cannot be used.

        Parameters
        ----------
        cause : str
            The reason, for the user.

        Returns
        -------
        InputError
        """
        return InputError(f"{self.path}: {cause}")

    def not_data(self, cause: str) -> NotData:
        """Make the error to raise for a file that holds no recording.

        Parameters
        ----------
        cause : str
            The reason, for the user.

        Returns
        -------
        NotData
        """
        return NotData(f"{self.path}: {cause}")

    def question(self, option: str, question: str, choices: Sequence[str] = ()) -> NeedsChoice:
        """Make the error to raise where the user must choose.

        Parameters
        ----------
        option : str
            The option that answers.
        question : str
            What to ask.
        choices : Sequence[str]
            The answers; none if the answer is typed.

        Returns
        -------
        NeedsChoice
        """
        return NeedsChoice(self.path, option, question, choices)

    def _take(self, stream: io.BufferedIOBase, count: int) -> bytes:
        parts = []
        try:
            while count and (part := stream.read1(count)):
                parts.append(part)
                count -= len(part)
        except EOFError:
            self.is_cut_short = True
        return b"".join(parts)


def _unpacked(raw: io.BufferedReader) -> io.BufferedIOBase:
    return gzip.GzipFile(fileobj=raw) if raw.peek(3).startswith(b"\x1f\x8b\x08") else raw


@dataclass(frozen=True)
class Reader:
    """A format. `recognises` is quick, and goes by `file.head`.

    For a format of several files, `main_file` names the one to read when the user picks another, and
    `companions` the others that `read` takes in, so that none is read twice.

    Parameters
    ----------
    name : str
        The format's name.
    recognises : Callable[[InputFile], bool]
        Says whether a file has this format.
    read : Callable[[InputFile], Contents]
        Reads it.
    companions, main_file
        For a format of several files.
    """

    name: str
    recognises: Callable[[InputFile], bool]
    read: Callable[[InputFile], Contents]
    companions: Callable[[InputFile], Iterable[Path]] = lambda file: ()
    main_file: Callable[[InputFile], Path] = lambda file: file.path


def unique_name(name: str, taken: Container[str]) -> str:
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name} {number}"
    return candidate
