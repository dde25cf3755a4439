"""Named arrays, as MATLAB and HDF5 files hold them: which are signals, and which their times and rates."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.formats.contract import Contents, InputFile
from hrv_gui.formats.inner_tables import (
    BLOCK_CELLS,
    TYPED,
    InnerTable,
    Text,
    header_line,
    lines_of,
    read_tables,
)
from hrv_gui.formats.labels import meaning_in_name
from hrv_gui.formats.names import kind_in_name, split_unit, tells_of_samples, words
from hrv_gui.formats.readers.table.layout import MAX_COLUMNS
from hrv_gui.formats.readers.table.roles import DURATION, END, LABEL, START
from hrv_gui.signals.kinds import signal_kind

MAX_ARRAYS = 10_000
_RATE = re.compile(r"fs|sr|sf|s?freq|frequency|(s|sampl(e|ing))?rate|sampl(e|ing)freq(uency)?|hz")
_TIME = re.compile(r"t|ts|tm|times?|timestamps?|timevec(tor)?|datenum|seconds")
_UNIT = re.compile(r"units?")
_NAMES = re.compile(r"labels?|names?|channels?|columns?|leads?")
_FILLERS = {"sampling", "sample", "data", "signal", "sig", "raw", "values", "in", "stamp", "stamps", "vector"}
_DATENUM_OF_1970 = 719_529


@dataclass(frozen=True, eq=False)
class Array:
    """`values` has one or two dimensions and may lie on disk. Its longer side runs along time."""

    group: tuple[str, ...]
    name: str
    values: Any
    attributes: Mapping[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return int(max(self.values.shape))

    @property
    def width(self) -> int:
        return int(min(self.values.shape)) if len(self.values.shape) == 2 else 1

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind in "OSU"

    def rows(self, first: int, stop: int) -> NDArray[Any]:
        is_across = self.values.shape[0] < len(self)
        block = np.asarray(self.values[:, first:stop].T if is_across else self.values[first:stop])
        block = block.reshape(-1, self.width)
        if self.is_text:
            return np.vectorize(as_text, otypes=[object])(block)
        is_odd = block.dtype in (np.bool_, np.float16)
        return block.astype(np.float32 if is_odd else block.dtype.newbyteorder("="))


def as_text(value: Any) -> str:
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip("\0 ")


def read_arrays(file: InputFile, arrays: Sequence[Array], beside: Contents | None = None) -> Contents:
    """Arrays of one group, length and rate make a table."""
    if len(arrays) > MAX_ARRAYS:
        raise file.refusal(f"more than {MAX_ARRAYS:,} arrays")
    groups: dict[tuple[str, ...], list[Array]] = {}
    for array in arrays:
        groups.setdefault(array.group, []).append(array)
    found: list[tuple[InnerTable, bool]] = []
    for group, members in groups.items():
        near = [each for depth in range(len(group), -1, -1) for each in groups.get(group[:depth], ())]
        found += _tables(file, members, [each for each in near if len(each) <= MAX_COLUMNS])
    if beside or any(is_telling for _, is_telling in found):
        if others := [repr(table.name) for table, is_telling in found if not is_telling]:
            file.warn(f"arrays that were not used: {', '.join(others[:20])} (option kind.NAME)")
        found = [each for each in found if each[1]]
    return read_tables(file, [table for table, _ in found], beside)


def _subject(name: str, role: re.Pattern[str]) -> set[str] | None:
    """`fs_ecg` is the rate of {ecg}, and `fs` that of anything. None for a name that has not this role."""
    parts = words(split_unit(name)[0] or name)
    if not any(map(role.fullmatch, parts)) or (role is _RATE and {"heart", "cutoff", "filter"} & set(parts)):
        return None
    return {part for part in parts if not role.fullmatch(part) and part not in _FILLERS}


def _about(array: Array, others: Sequence[Array], role: re.Pattern[str]) -> Array | None:
    """The one of the others that gives this array's rate, times, unit or names."""
    own = " ".join((*array.group, array.name))
    kind, fitting = kind_in_name(array.name) or kind_in_name(own), []
    for other in others:
        subject = _subject(other.name, role)
        if other is array or subject is None:
            continue
        if subject <= set(words(own)) or (kind and [kind_in_name(word) for word in subject] == [kind]):
            fitting.append((len(subject), other))
    return max(fitting, key=lambda each: each[0])[1] if fitting else None


def _rate_hz(array: Array, near: Sequence[Array]) -> float:
    stated = [
        Array((), name, np.ravel(value))
        for name, value in array.attributes.items()
        if np.size(value) == 1 and np.asarray(value).dtype.kind in "iuf"
    ]
    scalars = [each for each in (*stated, *near) if len(each) == 1 and not each.is_text]
    rate = _about(array, scalars, _RATE)
    rate_hz = float(rate.rows(0, 1)[0, 0]) if rate else 0.0
    return rate_hz if 0 < rate_hz < np.inf else 0.0


def _tables(file: InputFile, members: list[Array], near: list[Array]) -> list[tuple[InnerTable, bool]]:
    """Each with whether its names say that it holds signals or labels."""
    is_labels = any(words(each.name)[:1] and words(each.name)[0] in START for each in members) and any(
        set(words(each.name)) & {*END, *DURATION, *LABEL}
        for each in members
        if not each.is_text or len(each) > 1
    )
    is_labels = is_labels and len({len(each) for each in members}) == 1
    lengths = {len(each) for each in members if not each.is_text}
    long = [each for each in members if (len(each) > 1 or is_labels) and len(each) in lengths]
    clocks = [each for each in long if each.width == 1 and _subject(each.name, _TIME) is not None]
    clocks = [] if is_labels else clocks
    sets: dict[tuple[int, Array | None, float], list[Array]] = {}
    for array in long:
        if array.width > MAX_COLUMNS:
            file.warn(f"{array.name!r} has over {MAX_COLUMNS:,} rows and columns, and was not used")
        elif array not in clocks:
            as_long = [each for each in clocks if len(each) == len(array)]
            clock = _about(array, as_long, _TIME) or (as_long[0] if len(as_long) == 1 else None)
            sets.setdefault((len(array), clock, _rate_hz(array, near)), []).append(array)
    # Times with nothing beside them may be those of beats.
    for clock in clocks:
        if not any(key[1] is clock for key in sets):
            sets.setdefault((len(clock), None, 0.0), []).append(clock)
    tables = []
    untimed = [key for key, arrays in sets.items() if not key[1] and any(map(_is_wave, arrays))]
    for (count, clock, rate_hz), arrays in sets.items():
        # One rate beside signals of very different lengths is the rate of only some, so it is asked for.
        if any(rate == rate_hz and not 0.8 < length / count < 1.25 for length, _, rate in untimed):
            rate_hz = 0.0
        titles = [title for array in arrays for title in _titles(file, array, near, clock is None)]
        name = " ".join(
            (*arrays[0].group, *([arrays[0].name] if len(sets) > 1 or not arrays[0].group else []))
        )
        is_named = any(kind_in_name(split_unit(title)[0]) for title in titles)
        is_given = any(file.column_option("kind", title, 0) for title in titles)
        is_telling = (
            is_named or is_given or is_labels or bool(clock or kind_in_name(name) or meaning_in_name(name))
        )
        facts = TYPED | ({"rate_hz": repr(rate_hz)} if rate_hz and not clock else {})
        is_datenum = False
        if clock:
            unit, is_datenum = _time_unit(file, clock, rate_hz)
            titles, arrays = [f"time ({unit})" if unit else "time", *titles], [clock, *arrays]
        if not is_telling and len(arrays) == 1 and all(each.startswith(arrays[0].name) for each in titles):
            titles = titles if any(split_unit(title)[1] for title in titles) else []
        is_telling = is_telling or (bool(rate_hz) and len(arrays[0]) > 10 * rate_hz)
        tables.append((InnerTable(name, partial(_text, titles, arrays, is_datenum), facts), is_telling))
    return tables


def _is_wave(array: Array) -> bool:
    return tells_of_samples(array.name)


def _titles(file: InputFile, array: Array, near: Sequence[Array], may_hold_times: bool) -> list[str]:
    def told(role: re.Pattern[str], counts: tuple[int, ...]) -> list[str]:
        stated = [Array((), name, np.ravel(value)) for name, value in array.attributes.items()]
        texts = _about(
            array, [each for each in (*stated, *near) if each.is_text and len(each) in counts], role
        )
        return texts.rows(0, len(texts))[:, 0].tolist() if texts else []

    name, unit = split_unit(array.name)
    width, units = array.width, told(_UNIT, (1, array.width)) or [unit]
    if array.is_text or (width == 1 and units == [unit]):
        return [array.name] * width
    names = told(_NAMES, (width,)) if width > 1 else [name]
    units = units * (width // len(units))
    if not names:
        kind = kind_in_name(name) or kind_in_name(" ".join(array.group[-1:]))
        first = array.rows(0, 500)[:, 0].astype(float)
        timed = int(bool(kind) and may_hold_times and len(first) > 20 and bool((np.diff(first) > 0).all()))
        is_triad = signal_kind(kind).axes == width - timed == 3
        names = ["time"] * timed + [
            f"{name} {each}" for each in ("xyz" if is_triad else range(1, width - timed + 1))
        ]
        units = [""] * timed + units[timed:]
        if timed:
            file.warn(f"the first column of {array.name!r} only rises, and is taken as its times")
        if is_triad:
            file.warn(f"the columns of {array.name!r} are taken as x, y and z")
    return [f"{each} ({unit})" if unit else each for each, unit in zip(names, units, strict=True)]


def _time_unit(file: InputFile, clock: Array, rate_hz: float) -> tuple[str, bool]:
    """The unit that is stated or that fits the rate, and whether the times are MATLAB's serial days."""
    stated = clock.attributes.get("unit", clock.attributes.get("units"))
    if (unit := split_unit(clock.name)[1] if stated is None else as_text(stated)) or clock.is_text:
        return unit, False
    first = clock.rows(0, 5000)[:, 0].astype(float)
    step = (first[-1] - first[0]) / (len(first) - 1)
    if _DATENUM_OF_1970 < first[0] < _DATENUM_OF_1970 + 40_000 and 0 < step < 5e-5:
        file.warn(f"{clock.name!r} is taken as MATLAB's serial days")
        return "", True
    per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
    return next((unit for unit, count in per_second.items() if 0.5 < step * rate_hz / count < 2), ""), False


def _text(titles: list[str], arrays: list[Array], is_datenum: bool) -> Text:
    if titles:
        yield header_line(titles), 0
    count, step = len(arrays[0]), max(BLOCK_CELLS // sum(array.width for array in arrays), 1)
    for first in range(0, count, step):
        columns = [column for array in arrays for column in array.rows(first, first + step).T]
        if is_datenum:
            # Serial days are exact to some 10 µs.
            ticks = np.round((columns[0] - _DATENUM_OF_1970) * 864e6)
            columns[0] = (ticks * 100).astype("datetime64[us]")
        yield lines_of(columns), (first + step) / count
