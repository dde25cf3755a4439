"""Signals in the units of a project, checked against what a body and the air can give."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.names import (
    COUNTS,
    factor_to_standard,
    known_unit,
    split_axis,
    split_unit,
)
from hrv_gui.formats.spool import excerpts, mapped
from hrv_gui.formats.timing import Timing
from hrv_gui.model.channel import Floats, Samples
from hrv_gui.signals.kinds import KINDS, OTHER, SignalKind

_GRAVITY_RANGE_G = KINDS["acc"].plausible


@dataclass(frozen=True, eq=False)
class Signal:
    """Samples as a file has them.

    Parameters
    ----------
    name, unit : str
        As the file states them.
    values : Samples
        The samples.
    timing : Timing
        When the samples were taken.
    number : int
        The column or signal, from 1.
    kind : str
        What it measures; empty if that is to be found.
    """

    name: str
    unit: str
    values: Samples
    timing: Timing
    number: int
    kind: str = ""


def shows_gravity(file: InputFile, axes: Sequence[Signal]) -> bool:
    """Whether three signals of no stated kind can be taken as acceleration."""
    return bool(_given_unit(file, axes[0], "acc") or _unit_by_gravity(_steady_size(axes)))


def standard_axes(file: InputFile, axes: list[Signal]) -> list[Signal]:
    """One accelerometer in g, as x, y, z. What cannot serve for posture gets another kind than `acc`."""
    axes = sorted(axes, key=lambda signal: split_axis(split_unit(signal.name)[0])[1] or "~")
    lettered = [signal for signal in axes if split_axis(split_unit(signal.name)[0])[1]]
    # A further column, such as the length of the vector, is no axis.
    extra = [replace(signal, kind="other") for signal in axes[len(lettered) :]] if lettered else []
    axes = lettered or axes
    if len(axes) != 3:
        file.warn(f"{listed(axes)}: not three axes, so not used for posture (option kind.COLUMN)")
        return [replace(signal, kind="other") for signal in axes] + extra
    size = stated_size = _steady_size(axes)
    units = [_given_unit(file, signal, "acc") or _stated_unit(signal, "acc") for signal in axes]
    if not all(units):
        unit = next(filter(None, units), "") or _unit_by_gravity(size)
        if not unit and not size < _GRAVITY_RANGE_G[0]:
            question = f"What is the unit of {listed(axes)}? At rest they measure about {size:.3g}."
            question += " For raw counts, give a scale such as 1/64g, and the count at 0 g as offset.acc."
            raise file.question("unit.acc", question, ("mg", "m/s2", "g", COUNTS))
        if unit:
            file.warn(f"{listed(axes)} have no unit, and are taken to be in {unit} (option unit.acc)")
        units = [each or unit for each in units]
    if COUNTS in units:
        file.warn(f"{listed(axes)} are raw counts, not used for posture; give a scale such as unit.acc=1/64g")
        return [replace(signal, kind="other", unit=COUNTS) for signal in axes] + extra
    if all(units):
        axes = [_converted(signal, unit) for signal, unit in zip(axes, units, strict=True)]
        size = _steady_size(axes)
    if size < _GRAVITY_RANGE_G[0] / 2 or not all(units):
        finding = f"{listed(axes)} show no gravity, so they are not used for posture"
        if stated_size > size and KINDS["acc"].is_plausible(stated_size):
            file.doubt(
                finding, f"They would show it if they were in g, and not in {units[0]} (option unit.acc)"
            )
        else:
            file.warn(finding)
        return [replace(signal, kind="linear_acc") for signal in axes] + extra
    return axes + extra


def standard_signal(file: InputFile, signal: Signal) -> Signal:
    """In the unit of its kind. What cannot be brought to that unit becomes `other`."""
    kind = KINDS.get(signal.kind)
    if not kind or not kind.unit:
        own = file.column_option("unit", signal.name, signal.number)
        return replace(signal, unit=own or (kind and file.options.get(f"unit.{kind.name}")) or signal.unit)
    values = excerpts(signal.values, 2000, 50).ravel()
    values = values[~np.isnan(values)] if not np.isnan(values).all() else np.zeros(1)
    if rule := _OWN_RULES.get(kind.name):
        return rule(
            file, signal, _given_unit(file, signal, kind.name) or _stated_unit(signal, kind.name), values
        )
    return _by_row(file, signal, kind, kind.measure(values))


def _by_row(file: InputFile, signal: Signal, kind: SignalKind, measure: float) -> Signal:
    # A bare `unit` may be meant for another kind, as kPa for air pressure, so the file's own goes first.
    bare_is_ignored = copy(file)
    bare_is_ignored.options = {key: value for key, value in file.options.items() if key != "unit"}
    unit = (
        _given_unit(bare_is_ignored, signal, kind.name)
        or _stated_unit(signal, kind.name)
        or _given_unit(file, signal, kind.name)
    )
    option = f"option unit.{kind.name}"
    if not unit and not signal.unit and kind.assumes_unit and kind.is_plausible(measure):
        unit = kind.unit
        if kind.other_units:
            file.warn(f"{signal.name!r} has no unit, and is taken to be in {unit} ({option})")
    if unit == COUNTS and kind.works_in_counts:
        return replace(signal, unit=COUNTS)
    factor = factor_to_standard(kind.name, unit)
    if not factor:
        file.warn(f"what is named as {kind.title} has no known unit, and is not used as such ({option})")
        return replace(signal, kind=OTHER, unit=unit or signal.unit)
    return _converted(signal, unit)


def _ecg(file: InputFile, signal: Signal, unit: str, values: Floats) -> Signal:
    swing, (low, high) = KINDS["ecg"].measure(values), KINDS["ecg"].plausible
    if not unit:
        unit = "mV" if low <= swing <= high or not swing else "V" if low <= swing * 1000 <= high else ""
        if not unit or signal.unit or (swing and (values == values.round()).all()):
            question = f"What is the unit of {signal.name!r}? It swings by about {swing:.3g}."
            raise file.question("unit.ecg", question, ("uV", COUNTS, "mV", "V"))
        file.warn(f"{signal.name!r} has no unit, and is taken to be in {unit} (option unit.ecg)")
    if unit == COUNTS:
        file.warn(f"{signal.name!r} is in raw counts: its beats can be found, but its size is not in mV")
        return replace(signal, unit=COUNTS)
    return _converted(signal, unit)


def _pressure(file: InputFile, signal: Signal, unit: str, values: Floats) -> Signal:
    def is_air(unit: str) -> bool:
        level_hpa = np.median(values) * (factor_to_standard("pressure", unit) or 0)
        return KINDS["pressure"].is_plausible(float(level_hpa))

    if not unit and not signal.unit:
        # Air pressure in kPa and blood pressure in mmHg are of a size, but only blood pulses.
        is_calm = values.std() < 0.03 * values.mean()
        if unit := next(filter(is_air, ("hPa", "Pa", "kPa") if is_calm else ("hPa", "Pa")), ""):
            file.warn(f"{signal.name!r} has no unit, and is taken to be in {unit} (option unit.pressure)")
    if not is_air(unit):
        file.warn(f"{signal.name!r} is not at the level of air pressure, and is not used as such")
        return replace(signal, kind="other", unit=unit or signal.unit)
    return _converted(signal, unit)


# Kinds whose missing unit can be told from more than their row says.
_OWN_RULES = {"ecg": _ecg, "pressure": _pressure}


def _given_unit(file: InputFile, signal: Signal, kind: str) -> str:
    """The unit that the user gave. A bare `unit` counts for the kinds that it fits."""
    own = file.column_option("unit", signal.name, signal.number) or file.options.get(f"unit.{kind}")
    unit = _stated_unit(replace(signal, unit=own or file.options.get("unit", "")), kind)
    if own and not unit:
        raise file.refusal(
            f"{own!r} is no unit for {signal.name!r}; give {', '.join(KINDS[kind].factors)} or counts"
        )
    return "" if unit == COUNTS and not own and _stated_unit(signal, kind) else unit


def _stated_unit(signal: Signal, kind: str) -> str:
    if known_unit(signal.unit) == COUNTS:
        return COUNTS
    return signal.unit if factor_to_standard(kind, signal.unit) else ""


def _converted(signal: Signal, unit: str) -> Signal:
    factor, standard = factor_to_standard(signal.kind, unit) or 1, KINDS[signal.kind].unit
    if factor == 1:
        return replace(signal, unit=standard)
    # A name such as ecg_uV would now be wrong.
    name = split_unit(signal.name)[0] or signal.name
    return replace(
        signal, name=name, unit=standard, values=mapped(signal.values, lambda block: block * factor)
    )


def steady_sizes(axes: Sequence[Samples], rate_hz: float) -> Floats:
    """The length of the vector in many stretches, with movement averaged out: 1 g if gravity is there."""
    squares = []
    for values in axes:
        stretches = excerpts(values, int(np.clip(rate_hz, 10, 2000)), 200)
        counts = (~np.isnan(stretches)).sum(axis=1)
        squares.append(
            (np.nansum(stretches, axis=1) / np.where(counts, counts, np.nan)).clip(-1e100, 1e100) ** 2
        )
    sizes = np.sqrt(sum(square[: min(map(len, squares))] for square in squares))
    # Some devices write zeros while they sleep.
    return np.asarray(sizes[sizes > 0])


def _steady_size(axes: Sequence[Signal]) -> float:
    sizes = steady_sizes([signal.values for signal in axes], axes[0].timing.rate_hz)
    return float(np.median(sizes)) if len(sizes) else 0.0


def is_gravity(axes: Sequence[Signal]) -> bool:
    """A closer test than `shows_gravity`, for picking three of many columns."""
    size = _steady_size(axes)
    return any(abs(size * KINDS["acc"].factors[unit] - 1) < 0.12 for unit in ("g", "m/s2"))


def without_offset(file: InputFile, signal: Signal) -> Signal:
    """Less the raw value that the user says stands for zero. A bare `offset` is for ECG and acceleration."""
    given = file.column_option("offset", signal.name, signal.number) or file.options.get(
        f"offset.{signal.kind}"
    )
    offset = float(given or (file.options.get("offset", 0) if signal.kind in ("acc", "ecg") else 0))
    return replace(signal, values=mapped(signal.values, lambda block: block - offset)) if offset else signal


def _unit_by_gravity(size: float) -> str:
    low, high = _GRAVITY_RANGE_G
    return next((unit for unit in ("g", "m/s2") if low <= size * KINDS["acc"].factors[unit] <= high), "")


def listed(signals: Sequence[Signal]) -> str:
    return ", ".join(repr(signal.name) for signal in signals)
