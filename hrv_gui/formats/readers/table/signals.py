"""Tables with a row a sample."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.formats.clock import Times
from hrv_gui.formats.contract import NO_DATE, Contents, InputFile
from hrv_gui.formats.device_files import device_beats
from hrv_gui.formats.names import kind_in_name, split_unit, telling_kind, tells_of_samples, words
from hrv_gui.formats.readers.table import roles
from hrv_gui.formats.readers.table.groups import MAX_GROUPS, takes_turns, values_in, whose_rows
from hrv_gui.formats.readers.table.header import rates_in_title
from hrv_gui.formats.readers.table.label_column import LabelCodes, runs_as_track
from hrv_gui.formats.readers.table.layout import Column, Layout
from hrv_gui.formats.readers.table.rows import TableRows
from hrv_gui.formats.readers.table.rr_cells import seconds_in_unit
from hrv_gui.formats.readers.table.times import TimeAxis, stated_rate_hz, stated_unit
from hrv_gui.formats.rr import unit_by_size
from hrv_gui.formats.sensors import make_sensors, named_kinds
from hrv_gui.formats.spool import Spool, blocks, excerpts, mapped
from hrv_gui.formats.timing import Timing, tidy, timing_of
from hrv_gui.formats.units import Signal
from hrv_gui.model import Sensor, Track
from hrv_gui.model.channel import Samples


@dataclass
class _Plan:
    """Each time axis has the columns that follow it. `sensor` says which sensor each row is from."""

    groups: list[tuple[TimeAxis | None, list[Column]]] = field(default_factory=list)
    labels: list[Column] = field(default_factory=list)
    sensor: Column | None = None


def read_signals(
    file: InputFile,
    layout: Layout,
    columns: list[Column],
    times: list[Column],
    named_by: Column | None = None,
) -> Contents:
    """`named_by` is a column that names each row's signal, where the axes of a sensor take turns."""
    plan = _plan(file, layout, [column for column in columns if column is not named_by], times)
    plan.sensor = named_by or plan.sensor
    axes = [axis for axis, _ in plan.groups if axis]
    rate_hz = 0.0 if axes else stated_rate_hz(file, layout)
    coders = {column: LabelCodes() for column in (*plan.labels, plan.sensor) if column}
    values = [column for _, group in plan.groups for column in group]
    spools = {column: Spool(shared_by=len(values)) for column in (*values, *coders)}
    numbers = [*values, *(column for axis in axes for column in axis.numbers)]
    texts = list(dict.fromkeys([*coders, *(column for axis in axes for column in axis.texts)]))
    for block in TableRows(file, layout).blocks(numbers, texts):
        for column, spool in spools.items():
            spool.append(coders[column].encode(block[column]) if column in coders else block[column])
        for axis in axes:
            axis.add(block)
    data = {column: spool.finish() for column, spool in spools.items()}
    if not all(map(len, data.values())):
        raise file.not_data("the table has no whole row")
    finished = [axis.finish() if axis else None for axis, _ in plan.groups]
    first = finished[0] or Times(np.empty(0))

    sensors: list[Sensor] = []
    tracks: list[Track] = []
    by_name: list[Signal] = []
    for name, rows in _sensor_rows(file, plan.sensor, data, coders):
        signals = []
        for index, ((_, group), own) in enumerate(zip(plan.groups, finished, strict=True)):
            members = [*group, *(plan.labels if index == 0 else ())]
            samples = [_picked(data[column], rows) for column in members]
            timing = Timing(rate_hz)
            if own:
                timing, samples = tidy(file, _picked(_on_clock_of(first, own), rows), samples)
            sparse: dict[bytes, Timing] = {}
            for column, each in zip(members, samples, strict=True):
                if column in coders:
                    title = f"{name or file.stem} {column.name}"
                    tracks += runs_as_track(file, title, coders[column], each, timing)
                elif beats := _noted_beats(file, layout, column, each, timing):
                    tracks += beats
                elif signal := _signal(file, column, each, timing, sparse):
                    signals.append(signal)
            _compare_with_title(file, layout, timing if own and len(plan.groups) == 1 else None)
        if named_by:
            by_name += [replace(each, name=name, number=each.number + len(by_name)) for each in signals]
        elif signals:
            sensors += make_sensors(file, signals, name)
    sensors += make_sensors(file, by_name) if by_name else []
    if not sensors and not tracks:
        raise file.not_data("the table has no values")
    if not sensors and len(tracks) == 1:
        tracks = [tracks[0].replace(name=file.stem)]
    is_undated = first.start_time is not None and first.start_time.date() == NO_DATE
    return Contents(
        sensors,
        tracks,
        first.start_time,
        "clock or elapsed" if is_undated else "seconds",
        first.clock_changed,
    )


def label_columns(file: InputFile, columns: Sequence[Column]) -> list[Column]:
    """Named as labels, or else text."""

    def is_label(column: Column) -> bool:
        if given := roles.given_kind(file, column):
            return given == "label"
        if tells_of_samples(column.name) and column.type == "number":
            return False
        if column.words in (["artifact"], ["artefact"], ["bad"]):
            return set(column.numbers.tolist()) <= {0, 1}
        if column.type == "number":
            is_coded = (column.numbers % 1 == 0).all() and not {"count", "counts", "level"} & set(
                column.words
            )
            return bool(is_coded and roles.named([column], roles.LABEL))
        is_named = roles.named([column], roles.LABEL + roles.TEXT[:-2])
        return bool(is_named) or (column.type == "text" and not roles.named([column], roles.SENSOR))

    return list(filter(is_label, columns))


def _plan(file: InputFile, layout: Layout, columns: list[Column], times: list[Column]) -> _Plan:
    plan, sources = _Plan(), []
    rest = [column for column in columns if column not in times]
    for column in roles.naming(file, rest, roles.SENSOR):
        changes = len(set(column.cells)) > 1
        # The first rows may all be of one person or sensor.
        if column.type == "text" or (len(set(column.cells)) <= 8 and (changes or column.words != ["id"])):
            if plan.sensor and (people := roles.naming(file, [plan.sensor, column], roles.PERSON)):
                if len(names := values_in(file, layout, people[0])) > 1:
                    raise whose_rows(file, people[0], names)
                plan.sensor = column if people[0] is plan.sensor else plan.sensor
            elif changes or not plan.sensor:
                plan.sensor = column
            sources.append(column)
    if not plan.sensor or len(set(plan.sensor.cells)) == 1:
        turning = [each for each in rest if takes_turns(each) and not roles.given_kind(file, each)]
        if turning and not roles.named(turning[:1], roles.LABEL + roles.TEXT[:5]):
            plan.sensor = turning[0]
            sources.append(turning[0])
    plan.labels = label_columns(file, [column for column in rest if column not in sources])
    counters = [column for column in rest if roles.is_counter(column) and not roles.given_kind(file, column)]
    if not layout.has_header and not times:
        counters = []
    unused = {*plan.labels, *sources, *counters}
    values = [column for column in rest if column.type in ("number", "empty") and column not in unused]
    kinds = named_kinds(file, [(column.name, column.unit) for column in values])
    kinds += [roles.given_kind(file, column) or "" for column in values]
    if not times and "time_column" not in file.options:
        # Sample numbers show where samples were lost; the row numbers of a saved data frame do not.
        times = [column for column in counters if stated_unit(file, column) == "samples"][:1]

    # Some programs write each signal after a column of its own times.
    runs: list[tuple[list[Column], list[Column]]] = []
    for column in sorted((*times, *values), key=lambda column: column.index):
        if not runs or (column in times and runs[-1][1]):
            runs.append(([], []))
        runs[-1][column not in times].append(column)
    if not runs or not all(own and group for own, group in runs):
        runs = [(times, values)]
    plan.groups = [(TimeAxis(file, layout, own, kinds) if own else None, group) for own, group in runs]
    used = {*values, *unused, *(column for axis, _ in plan.groups if axis for column in axis.used)}
    if left_out := [repr(column.name) for column in columns if column not in used]:
        file.warn(f"columns that were not used: {', '.join(left_out)}")
    return plan


def _sensor_rows(
    file: InputFile, column: Column | None, data: dict[Column, Samples], coders: dict[Column, LabelCodes]
) -> Iterator[tuple[str, NDArray[np.bool_] | None]]:
    """Each sensor's name and rows, where the rows of several are mixed in one table."""
    names = coders[column].texts if column else []
    if not column or len(names) < 2:
        yield "", None
        return
    if len(names) > MAX_GROUPS:
        raise whose_rows(file, column, names)
    if roles.naming(file, [column], roles.PERSON):
        file.doubt(
            f"the rows were split into sensors by {column.name!r}, but a recording is of one person",
            f"Choose one with rows.{column.name.lower()}={names[0]}, or make a study of the folder",
        )
    elif not kind_in_name(names[0]):
        file.warn(
            f"the rows were split into sensors by {column.name!r} (option kind.{column.index + 1}=ignore)"
        )
    for code, name in enumerate(names):
        rows = np.concatenate([block == code for block in blocks(data[column])])
        yield (f"{column.name} {name}" if all(map(str.isdigit, words(name))) else name), rows


def _picked(samples: Samples, rows: NDArray[np.bool_] | None) -> Samples:
    if rows is None:
        return samples
    masks = blocks(rows)
    is_exact = samples[:1].dtype == np.float64
    return mapped(samples, lambda block: block[next(masks) > 0], is_exact)


def _on_clock_of(first: Times, own: Times) -> Samples:
    if own is first or not own.start_time or not first.start_time:
        return own.seconds
    later_s = (own.start_time.replace(tzinfo=None) - first.start_time.replace(tzinfo=None)).total_seconds()
    return mapped(own.seconds, lambda block: block + later_s, exact=True)


def _compare_with_title(file: InputFile, layout: Layout, timing: Timing | None) -> None:
    stated = list(filter(None, map(rates_in_title, layout.titles)))
    if timing and stated and all(abs(timing.rate_hz / hz - 1) > 0.2 for _, rates in stated for hz in rates):
        file.doubt(
            f"its times give {timing.rate_hz:.4g} Hz, but above the table it says {stated[0][0]!r}",
            "The times may be in another unit (option time_unit); time_column=none takes the stated rate",
        )


def _noted_beats(
    file: InputFile, layout: Layout, column: Column, values: Samples, timing: Timing
) -> list[Track]:
    """From a column that has an RR interval in the row of each beat, and is blank or 0 between."""
    if (roles.given_kind(file, column) or telling_kind(split_unit(column.name)[0])) != "rr":
        return []
    is_noted = np.concatenate([block > 0 for block in blocks(values)])
    if not 0 < is_noted.mean() < 0.5:
        return []
    intervals = np.asarray(_picked(values, is_noted)[:], np.float64)
    if not unit_by_size(intervals):
        return []
    if timing.times_s is None:
        ends_s = timing.start_s + np.flatnonzero(is_noted) / timing.rate_hz
    else:
        ends_s = np.asarray(_picked(timing.times_s, is_noted)[:])
    rr_s = intervals.round(6) * seconds_in_unit(file, column, layout.titles, intervals, ends_s)
    return device_beats(file, rr_s, ends_s, f"{file.stem} device beats")


def _signal(
    file: InputFile, column: Column, values: Samples, timing: Timing, sparse: dict[Any, Timing]
) -> Signal | None:
    """A slower signal that fills only some rows gets the times of those, which it shares through `sparse`."""
    is_missing = np.isnan(excerpts(values, 5000, 10))
    if is_missing.any():
        present = np.concatenate([~np.isnan(block) for block in blocks(values)])
        count = int(present.sum())
        if not count:
            file.warn(f"the column {column.name!r} is empty")
            return None
        if count > 1 and (present[1:] & present[:-1]).sum() < count / 2:
            key = np.packbits(present).tobytes()
            if key not in sparse:
                if timing.times_s is None:
                    sparse[key] = timing_of(timing.start_s + np.flatnonzero(present) / timing.rate_hz)
                else:
                    sparse[key] = timing_of(_picked(timing.times_s, present))
            timing, values = sparse[key], _picked(values, present)
        else:
            file.warn(f"{len(present) - count:,} values of {column.name!r} are missing")
    return Signal(column.name, column.unit, values, timing, column.index + 1)
