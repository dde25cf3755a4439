"""Which columns hold times, starts, ends and labels, by their names and their first rows."""

import re
from collections.abc import Collection, Sequence
from itertools import islice

import numpy as np

from hrv_gui.formats.clock_text import clock_form
from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.names import kind_in_name, known_unit, split_unit, tells_of_samples
from hrv_gui.formats.readers.table.layout import Column, Layout

_TIME = {
    "time",
    "times",
    "timestamp",
    "timestamps",
    "datetime",
    "date",
    "elapsed",
    "clock",
    "unixtime",
    "epoch",
}
_TIME |= {
    "zeit",
    "zeitstempel",
    "uhrzeit",
    "datum",
    "temps",
    "heure",
    "tiempo",
    "tempo",
    "hora",
    "tijd",
    "tid",
}
_MAYBE_TIME = {
    "t",
    "ts",
    "unix",
    "utc",
    "since",
    "tick",
    "ticks",
    "millis",
    "micros",
    "sec",
    "secs",
    "seconds",
}
_TIME_IN_WORD = re.compile(r"time|stamp|zeit")
_NOT_TIME = {"delta", "dt", "diff", "duration", "interval", "zone", "reaction", "response"}
_COUNTER = {"sample", "samples", "index", "idx", "frame", "counter", "n", "nr", "no", "row", "seq", "unnamed"}
_COMMON_WORDS = {"from", "to", "von", "bis", "until", "offset", "length"}
START = (
    "onset",
    "start",
    "starttime",
    "begin",
    "beginning",
    "from",
    "tstart",
    "beginn",
    "anfang",
    "von",
    "début",
)
END = ("end", "endtime", "stop", "stoptime", "finish", "offset", "to", "until", "tend", "ende", "bis", "fin")
DURATION = ("duration", "dur", "length", "dauer", "durée")
LABEL: tuple[str, ...] = (
    "label",
    "labels",
    "posture",
    "activity",
    "class",
    "behavior",
    "behaviour",
    "trial",
    "annotation",
)
LABEL += ("event", "marker", "phase", "task", "condition", "symbol", "aktivität")
TEXT = ("description", "text", "note", "notes", "comment", "name", "type", "state", "value", "code")
PERSON: tuple[str, ...] = (
    "subject",
    "participant",
    "person",
    "patient",
    "proband",
    "volunteer",
    "athlete",
    "user",
    "subj",
)
PERSON += ("pid", "ppt", "vp", "vpn", "teilnehmer", "sujet", "sujeto", "subjectid", "participantid", "userid")
SENSOR = ("sensor", "device", "location", "placement", "site", *PERSON, "id")
SOURCE = (*SENSOR, "session", "visit", "recording", "record", "file", "filename")
_OF_A_SOURCE = {"id", "name", "type", "code", "nr", "no", "num", "number"}


def named(columns: Sequence[Column], names: Sequence[str]) -> Column | None:
    """The column with the best of these names; a whole name goes before a word of one."""
    whole = (column for name in names for column in columns if column.words == [name])
    partly = (column for name in names for column in columns if _is_part(name, column))
    return next(whole, None) or next(partly, None)


def _is_part(name: str, column: Column) -> bool:
    """`from_time` is a start, but `distance_from_wall` is none, and `stride_length` no duration."""
    others = set(column.words) - {name}
    return name in column.words and (name not in _COMMON_WORDS or others <= _TIME | _COUNTER)


def naming(file: InputFile, columns: Sequence[Column], names: Sequence[str]) -> list[Column]:
    """The columns that say whose a row is, such as `Subject ID`; not `subject_age`, nor a row's id."""
    return [
        column
        for column in columns
        if set(column.words) & set(names)
        and set(column.words) <= {*names, *_OF_A_SOURCE}
        and column.type in ("text", "number")
        and not given_kind(file, column)
        and (column.words != ["id"] or len(set(column.cells)) <= len(column.cells) / 2)
    ]


def given_kind(file: InputFile, column: Column) -> str | None:
    return file.column_option("kind", column.name, column.index + 1)


def is_counter(column: Column) -> bool:
    """Row or sample numbers."""
    is_named = bool(_COUNTER.intersection(column.words)) or column.name in ("#", "column 1")
    if column.type != "number" or not (is_named or column.unit == "samples"):
        return False
    return bool((column.numbers % 1 == 0).all()) and _share_rising(column) > 0.9


def time_columns(file: InputFile, layout: Layout, columns: Sequence[Column]) -> list[Column]:
    """The columns that may say when each row was, in the file's order."""
    if given := file.options.get("time_column"):
        return [] if given.lower() == "none" else _given_time(file, given, layout.columns)
    columns = [column for column in columns if not given_kind(file, column)]
    if not layout.has_header:
        leading = [column for column in columns[:2] if column.type == "clock"]
        rising = [column for column in columns[:2] if len(columns) > 1 and _runs_forward(column)]
        if len(rising) == 2 and len(columns) > 2 and set(np.diff(rising[0].numbers)) == {1}:
            return leading or rising[1:]
        return leading or rising[:1]
    candidates = [column for column in columns if column.type in ("number", "clock") and _may_be_time(column)]
    sure = [column for column in candidates if column.type == "clock" or _runs_forward(column)]
    if found := sure or [column for column in candidates if _TIME.intersection(column.words)][:1]:
        return found
    is_beside_signals = "rate_hz" not in file.options and any(
        tells_of_samples(each.name) for each in columns[1:]
    )
    return [column for column in columns[:1] if is_beside_signals and _is_a_ramp(column)]


def _is_a_ramp(column: Column) -> bool:
    """Whether it rises evenly as only times do, and by another step than row numbers."""
    steps = np.diff(column.unwrapped)
    if column.type != "number" or len(steps) < 20 or is_counter(column) or kind_in_name(column.name):
        return False
    step = np.median(steps)
    return bool(step > 0 and step != 1 and (np.abs(steps - step) < 0.3 * step).mean() > 0.95)


def date_column(time: Column, columns: Collection[Column]) -> Column | None:
    """The column of dates that goes with a column of times of day."""
    dates = [column for column in columns if form_of(column) == "date"]
    if form_of(time) not in ("time", "pair") or not dates:
        return None
    return min(
        dates,
        key=lambda column: (
            not set(column.words) & set(time.words),
            column.index > time.index,
            abs(column.index - time.index),
        ),
    )


def day_column(time: Column, columns: Collection[Column]) -> Column | None:
    """The column that numbers the days of a diary, beside times of day that have no dates."""
    days = [
        column
        for column in columns
        if column.type == "number"
        and {"day", "date", "tag"} & set(column.words)
        and set(column.words) <= {"day", "date", "tag", "nr", "no", "number", "study", *time.words}
        and ((column.numbers % 1 == 0) & (np.abs(column.numbers) < 1000)).all()
    ]
    return days[0] if days and form_of(time) in ("time", "pair") and not date_column(time, columns) else None


def form_of(column: Column) -> str:
    """The `clock_form` that its first rows have; the fullest, if they differ."""
    forms = set(map(clock_form, islice(filter(None, column.cells), 20))) if column.type == "clock" else set()
    return next((form for form in ("date and time", "time", "minutes", "pair", "date") if form in forms), "")


def _may_be_time(column: Column) -> bool:
    if _NOT_TIME.intersection(column.words) or kind_in_name(split_unit(column.name)[0]) == "rr":
        return False
    is_unit = known_unit(column.name) in ("s", "ms", "us", "ns", "min")
    is_named = bool(
        (_TIME | _MAYBE_TIME).intersection(column.words) or _TIME_IN_WORD.search(column.name.lower())
    )
    # Programs that plot a signal call its times X.
    is_abscissa = column.unit in ("s", "ms", "us", "min") and column.words[:1] == ["x"]
    return column.type == "clock" or is_unit or is_named or is_abscissa


def _runs_forward(column: Column) -> bool:
    """Mostly: timestamps may repeat, and a few may be out of order."""
    if column.type != "number":
        return False
    numbers = column.unwrapped
    if len(numbers) < 20:
        return len(numbers) == 1 or bool((np.diff(numbers) >= 0).mean() > 0.85 and numbers[-1] > numbers[0])
    ranks = np.argsort(np.argsort(numbers, kind="stable"))
    is_near_its_place = np.abs(ranks - np.arange(len(ranks))) <= max(len(ranks) / 50, 2)
    return bool(is_near_its_place.mean() > 0.9 and np.ptp(numbers) > 0)


def _share_rising(column: Column) -> float:
    steps = np.diff(column.numbers)
    return float((steps > 0).mean()) if len(steps) else 0.0


def _given_time(file: InputFile, given: str, columns: list[Column]) -> list[Column]:
    for column in columns:
        if given.lower() in (column.name.lower(), split_unit(column.name)[0].lower(), str(column.index + 1)):
            return [column]
    names = [column.name for column in columns[:20]]
    raise file.question(
        "time_column", f"There is no column {given!r}. Which has the times?", [*names, "none"]
    )
