"""participants.tsv: whose each recording is, and what is known of them."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hrv_gui.files import write_whole
from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.numerals import is_number
from hrv_gui.formats.readers.table.cells import Row, split_rows
from hrv_gui.formats.result_file import WITHHELD, guarded, unguarded
from hrv_gui.formats.text import is_text, text_blocks
from hrv_gui.model import InputError

PARTICIPANTS = "participants.tsv"
ID, GROUP, RECORDING = "participant_id", "group", "recording"
_ABSENT = ("", "n/a", "na", "nan", "#n/a")
_BLANK_TABLE = re.compile(rb"participant_id\tgroup\n(?:[^\t\n]+\tn/a\n)*")
Facts = dict[str, str]


@dataclass
class Participants:
    """A row with a `recording` is about that one. Any other is about all that start with the person's id."""

    people: dict[str, Facts] = field(default_factory=dict)
    recordings: dict[str, Facts] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)

    @classmethod
    def read(cls, path: Path) -> "Participants":
        table, file = cls(), InputFile(path)
        if not path.exists():
            return table
        names, listed = read_rows(file)
        table.columns = [name for name in names if name not in ("", ID, RECORDING)]
        for line, facts in listed:
            person, recording = facts.get(ID), facts.get(RECORDING, "").removesuffix(".hrv")
            if not person:
                raise file.refusal(f"line {line} has no {ID}")
            rows = table.recordings if recording else table.people
            if rows.setdefault(name_key(recording or person), facts) != facts:
                raise file.refusal(
                    f"line {line}: {recording or person} is listed twice; "
                    f"to give a person several rows, name each one's recording in a column {RECORDING!r}"
                )
        table.warnings += file.warnings.values()
        return table

    def about(self, name: str) -> tuple[str, str, Facts]:
        """A recording's person, group and other facts."""
        facts = dict(self._row(name))
        facts.pop(RECORDING, None)
        # Two visits must not pass for repeats just because the table is silent about them.
        if (visit := re.search(r"_ses-([^\W_]+)", name)) and name_key(name) not in self.recordings:
            facts.setdefault("session", visit[1])
        return facts.pop(ID, _person_in(name)), facts.pop(GROUP, ""), facts

    def rewrite(self, path: Path, columns: Sequence[str], about: Mapping[str, tuple[str, Facts]]) -> None:
        """Save each recording's person and facts: a row a person if that says all, else a row a recording."""
        if taken := [each for each in columns if _column_name(each) in (ID, RECORDING)]:
            raise InputError(f"a column cannot be named {taken[0]}")
        used = {
            name_key(each) for name, (person, _) in about.items() for each in (person, self.about(name)[0])
        }
        waiting = [facts for key, facts in self.people.items() if key not in used] + [
            self.people.get(name_key(facts[ID]), {}) | facts
            for key, facts in self.recordings.items()
            if key not in set(map(name_key, about))
        ]
        rows = [{ID: person} | facts for person, facts in about.values()]
        by_person = Participants({name_key(row[ID]): row for row in (*waiting, *rows)})
        names = [ID, *columns]
        if (
            any(RECORDING in row for row in waiting)
            or len({row[ID] for row in rows}) < len(rows)
            or any(
                by_person._row(name) is not row or "_ses-" in name
                for name, row in zip(about, rows, strict=True)
            )
        ):
            rows = [row | {RECORDING: name} for name, row in zip(about, rows, strict=True)]
            names.insert(1, RECORDING)
        text = io.StringIO()
        lines = [names, *([row.get(name, "") for name in names] for row in (*rows, *waiting))]
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows(
            [cell if is_number(cell) else guarded(cell) or WITHHELD for cell in line] for line in lines
        )
        write_whole(path, text.getvalue())

    def notes_on(self, names: Sequence[str]) -> tuple[str, ...]:
        unlisted = [name for name in names if not self._row(name)]
        if not unlisted or not (self.people or self.recordings):
            return tuple(self.warnings)
        more = f" and {len(unlisted) - 5} more" if len(unlisted) > 5 else ""
        return (
            *self.warnings,
            f"{PARTICIPANTS} has no row, so no group, for {', '.join(unlisted[:5])}{more}",
        )

    def _row(self, name: str) -> Facts:
        if own := self.recordings.get(name_key(name)):
            return self.people.get(name_key(own[ID]), {}) | own
        starts = [name, *(name[: mark.start()] for mark in reversed(list(re.finditer(r"[-_. ]", name))))]
        return next((self.people[key] for key in map(name_key, starts) if key in self.people), {})


def provide_participants(source: Path, out: Path, names: Sequence[str]) -> None:
    """Carry the source's table over, or write one to fill in. One that the user has edited stays."""
    target = out / PARTICIPANTS
    blank = _blank_table(names)
    if target.exists():
        Participants.read(target)
        old = target.read_bytes()
        if not _BLANK_TABLE.fullmatch(old) or not set(old.splitlines()) <= set(blank.splitlines()):
            return
    given = next((each for each in source.iterdir() if each.name.lower() == PARTICIPANTS), target)
    if given != target:
        Participants.read(given)
    write_whole(target, blank if given == target else given.read_bytes())


def _blank_table(names: Sequence[str]) -> bytes:
    # A name that a spreadsheet would run as a formula, or that would break its row, is left out.
    people = [each for each in map(_person_in, names) if re.fullmatch(r'\w[^\t\r\n"]*', each)]
    lines = [f"{ID}\t{GROUP}", *(f"{person}\tn/a" for person in dict.fromkeys(people))]
    return "".join(f"{line}\n" for line in lines).encode(errors="replace")


def _person_in(name: str) -> str:
    found = re.match(r"sub-[^\W_]+(?=_)", name)
    return found[0] if found else name


def name_key(name: str) -> str:
    """A spreadsheet turns 007 into 7, and BIDS writes it sub-007."""
    key = name.casefold().removeprefix("sub-")
    return key.lstrip("0") or "0" if key.isdecimal() else key


def read_rows(file: InputFile, known: Sequence[str] = (ID,)) -> tuple[list[str], list[tuple[int, Facts]]]:
    """The names of the columns, and each row with the number of its line. One name is `known`."""
    try:
        if not file.head:
            return [], []
        if not is_text(file):
            raise file.refusal("it is not text; save it as tab-separated text")
        text = "".join(text_blocks(file))
    except OSError as error:
        raise file.refusal(f"cannot be read: {error.strerror or error}") from error
    # The delimiter is the one that sets the known name apart; there may be no numbers to go by.
    for delimiter in "\t;,| ":
        rows = [row for row in split_rows(text, delimiter) if row.cells]
        for at, row in enumerate(rows):
            if set(known) & set(map(_column_name, row.cells)):
                return _named(file, row, rows[at + 1 :])
    raise file.refusal(f"it needs a first row of names, with {' or '.join(known)} among them")


def _named(file: InputFile, header: Row, body: list[Row]) -> tuple[list[str], list[tuple[int, Facts]]]:
    names = [_column_name(cell) for cell in header.cells[: header.width]]
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise file.refusal(f"two columns are named {twice[0]!r}")
    rows = []
    for row in body:
        if row.cells == header.cells or (row.is_comment and row.width < max(len(names), 2)):
            continue
        if row.width > len(names):
            raise file.refusal(f"line {row.line + 1} has more cells than there are names of columns")
        if len(row.cells) < len(names):
            file.warn(f"line {row.line + 1} is short; cells that a line lacks count as n/a", "short")
        cells = zip(names, row.cells, strict=False)
        rows.append(
            (row.line + 1, {n: unguarded(cell) for n, cell in cells if n and cell.casefold() not in _ABSENT})
        )
    return names, rows


def _column_name(cell: str) -> str:
    plain = re.sub(r"[ -]", "_", cell.casefold())
    return plain if plain in (ID, GROUP, RECORDING) else cell
