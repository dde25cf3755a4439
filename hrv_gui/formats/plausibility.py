"""One check of what any reader gave, against what a body and a clock can give.

Each finding is a warning with its likely cause and the option that mends it. The ranges are those of
`signals/kinds.py`. Signals are judged by excerpts, so that the check costs little in a long recording.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from hrv_gui.formats.alignment import Part
from hrv_gui.formats.contract import DOUBT, Contents, InputFile
from hrv_gui.formats.spool import excerpts, overlapping_blocks
from hrv_gui.formats.units import steady_sizes
from hrv_gui.model import Channel, Floats, Track
from hrv_gui.model.channel import Samples
from hrv_gui.signals import DAY_S
from hrv_gui.signals.kinds import KINDS, SignalKind, signal_kind

_LEAST_SAMPLES, _LEAST_BEATS = 50, 10
_SWING_SLACK, _RATE_SLACK = 4, 2
_OTHER_SCALE = 100
_MARGIN_S = 5.0
_WRONG_TIMES = "The unit of its times or its rate may be wrong (options time_unit and rate_hz)"


def is_doubt(warning: str) -> bool:
    return f": {DOUBT}" in warning


def doubts_first(warnings: Iterable[str]) -> list[str]:
    return sorted(warnings, key=lambda line: not is_doubt(line))


def check_parts(parts: Sequence[Part]) -> None:
    """For parts that were lined up."""
    for part in parts:
        check_contents(part.file, part.contents)
        _check_overlap(part, [other for other in parts if other is not part])


def check_contents(file: InputFile, contents: Contents) -> None:
    channels = [channel for sensor in contents.sensors for channel in sensor.channels]
    for sensor in contents.sensors:
        if (
            len(axes := [each for each in sensor.channels if signal_kind(each.kind).judged_by == "gravity"])
            == 3
        ):
            _check_gravity(file, axes)
    for channel in channels:
        kind = signal_kind(channel.kind)
        if kind.unit and channel.unit == kind.unit and kind.judged_by != "gravity":
            _check_size(file, channel, kind)
        if len(channel) >= _LEAST_SAMPLES:
            _check_rate(file, channel, kind)
    for times_s in {id(each.times_s): each.times_s for each in channels if each.times_s is not None}.values():
        _check_times(file, times_s)
    for track in contents.tracks:
        if track.kind == "beats" and contents.times != "samples":
            _check_times(file, track.onset)
            _check_beats(file, track)


def _check_gravity(file: InputFile, axes: Sequence[Channel]) -> None:
    kind, names = signal_kind(axes[0].kind), ", ".join(repr(axis.name) for axis in axes)
    sizes = steady_sizes([axis.values for axis in axes], axes[0].rate_hz)
    if not len(sizes):
        return
    size = float(np.median(sizes))
    if not kind.is_plausible(size):
        levels = np.array([np.median(np.nan_to_num(axis.read(0, 1000))) for axis in axes])
        cause = _unit_cause(kind, size)
        if levels.min() > max(2 * np.ptp(levels), kind.plausible[1]):
            cause = (
                "All axes are far above 0, as raw counts with an offset are (options offset.acc and unit.acc)"
            )
        file.doubt(f"{names} measure {size:.4g} g at rest, where gravity is 1 g", cause)
    elif (is_odd := sizes > _SWING_SLACK * kind.plausible[1]).mean() > 0.02:
        file.doubt(f"{names} measure {np.median(sizes[is_odd]):.3g} g in places", _changed_scale(kind))


def _check_size(file: InputFile, channel: Channel, kind: SignalKind) -> None:
    stretches = [row[~np.isnan(row)] for row in excerpts(channel.values, 2000, 20)]
    sizes = np.array([kind.measure(row) for row in stretches if len(row)])
    if not sizes.any():
        return
    slack = _SWING_SLACK if kind.judged_by == "swing" else 1
    size, (low, high) = float(np.median(sizes[sizes != 0])), kind.plausible
    if not low / slack <= size <= high * slack:
        finding = f"{channel.name!r} has a {kind.judged_by} of {size:.3g} {kind.unit}, unlike {kind.title}"
        file.doubt(finding, _unit_cause(kind, size), f"size of {kind.name}")
    elif sizes.max() > max(high * slack, _OTHER_SCALE * size):
        finding = f"{channel.name!r} has a {kind.judged_by} of {sizes.max():.3g} {kind.unit} in places"
        file.doubt(finding, _changed_scale(kind), f"size of {kind.name}")


def _unit_cause(kind: SignalKind, size: float) -> str:
    """Names the unit in which the values would be plausible, if there is one."""
    question = f"Is its unit right (option unit.{kind.name})?"
    for unit, factor in kind.other_units.items():
        if kind.is_plausible(size * factor):
            return f"{question} It would fit if values taken as {kind.unit} were in {unit}"
        if kind.is_plausible(size / factor):
            return f"{question} It would fit if values taken as {unit} were in {kind.unit}"
    return f"{question} It may be in raw counts, or another signal (option kind.COLUMN)"


def _changed_scale(kind: SignalKind) -> str:
    return f"The unit or the decimal mark may change within the file (options decimal and unit.{kind.name})"


def _check_rate(file: InputFile, channel: Channel, kind: SignalKind) -> None:
    if not kind.rates_hz:
        return
    (low, high), rate = kind.rates_hz, f"{channel.rate_hz:.4g} Hz"
    if not 0.99 * low / _RATE_SLACK <= channel.rate_hz <= high * _RATE_SLACK:
        finding = f"{channel.name!r} has a rate of {rate}, and {kind.title} has {low:g} to {high:g} Hz"
        file.doubt(finding, _WRONG_TIMES, "rate")
    elif kind.name == "ecg" and (periods := _spike_periods(channel.values)):
        rates_bpm = [60 * channel.rate_hz / period for period in periods]
        if not any(map(KINDS["heart_rate"].is_plausible, rates_bpm)):
            finding = (
                f"at {rate}, the heart in {channel.name!r} beats {np.median(rates_bpm):.0f} times a minute"
            )
            file.doubt(finding, _WRONG_TIMES, "rate")


def _spike_periods(samples: Samples) -> list[float]:
    """Samples from one QRS complex to the next, in each excerpt that has clear and regular ones."""
    periods = []
    for row in excerpts(samples, 16384, 5):
        slopes = np.abs(np.nan_to_num(np.diff(row)))
        steep = np.quantile(slopes, 0.998)
        gaps = np.sort(np.diff(np.flatnonzero(slopes > steep / 2)))
        if not len(gaps) or steep <= 8 * np.median(slopes):
            continue
        # Weighted by length, so that the short gaps within a complex do not count.
        short, usual, long = gaps[np.searchsorted(np.cumsum(gaps), np.array([0.2, 0.5, 0.8]) * gaps.sum())]
        if long < 1.3 * short and 10 < usual < len(row) / 5:
            periods.append(float(usual))
    return periods


def _check_times(file: InputFile, times_s: Samples) -> None:
    """More than a day between two samples or beats is seldom a pause, and often a clock that was set."""
    jump_s = at_s = 0.0
    for block in overlapping_blocks(times_s):
        if len(steps_s := np.diff(block)) and steps_s.min() < 0:
            file.doubt(f"the time goes back at {block[steps_s.argmin()]:,.1f} s", _WRONG_TIMES, "back")
        if len(steps_s) and steps_s.max() > jump_s:
            jump_s, at_s = float(steps_s.max()), float(block[steps_s.argmax()])
    if (days := jump_s / DAY_S) > 1:
        length = f"{days / 365.25:,.1f} years" if days > 365 else f"{days:.1f} days"
        file.doubt(
            f"the clock jumps by {length} at {at_s:,.1f} s, which is kept as a gap",
            "If the clock was set there, split the file or correct its times",
        )


def _check_beats(file: InputFile, beats: Track) -> None:
    rr_ms: Floats = np.diff(beats.onset) * 1000
    if len(rr_ms) < _LEAST_BEATS:
        return
    usual_ms, name = float(np.median(rr_ms)), repr(beats.name)
    if (is_doubled := rr_ms < 1).mean() > 0.1:
        cause = (
            "Several series may be mixed (option rows.COLUMN), or the times are rounded (option time_column)"
        )
        file.doubt(f"{is_doubled.sum():,} beats of {name} have the time of the one before", cause)
    elif not KINDS["rr"].is_plausible(usual_ms):
        cause = "The unit may be wrong (options unit.rr, time_unit and rate_hz), or these are no beats"
        file.doubt(f"the beats of {name} give a heart rate of {60_000 / usual_ms:.3g} bpm", cause)
    elif np.ptp(rr_ms) and (np.abs(rr_ms - rr_ms.round(-3)) < 1e-3).all():
        cause = "The times are too coarse for HRV; read a column of intervals (option kind.COLUMN=rr)"
        file.doubt(f"the beats of {name} all lie on whole seconds", cause)


def _check_overlap(part: Part, others: Sequence[Part]) -> None:
    """Labels are checked against the signals, or against the beats if there are none."""
    tracks = [track for track in part.contents.tracks if len(track)]
    frames = [other for other in others if other.contents.sensors]
    if not frames and not part.contents.sensors and not any(track.kind == "beats" for track in tracks):
        frames = [other for other in others if any(track.kind == "beats" for track in other.contents.tracks)]
    if not frames or not (tracks or part.contents.sensors):
        return
    first_s, last_s = part.span_s
    from_s, to_s = min(each.span_s[0] for each in frames), max(each.span_s[1] for each in frames)
    spans = f"it runs from {first_s:,.1f} s to {last_s:,.1f} s, they from {from_s:,.1f} s to {to_s:,.1f} s"
    cause = _misfit_cause(part, first_s - from_s, last_s, to_s)
    if first_s > to_s or last_s < from_s:
        part.file.doubt(f"it does not overlap the other signals: {spans}", cause)
    elif not part.contents.sensors and not any(track.kind == "beats" for track in tracks):
        is_outside = np.concatenate(
            [(each.onset > to_s + _MARGIN_S) | (each.end < from_s - _MARGIN_S) for each in tracks]
        )
        if is_outside.mean() > 0.25 or last_s - to_s > max(to_s - from_s, 60):
            count = f"{is_outside.sum():,} of its {len(is_outside):,} labels lie outside the signals"
            part.file.doubt(
                f"{count if is_outside.any() else 'it runs far beyond the signals'}: {spans}", cause
            )


def _misfit_cause(part: Part, late_s: float, last_s: float, to_s: float) -> str:
    if part.contents.start_time is None:
        return "Its times may have another unit or another zero (options time_unit and start_time)"
    if part.contents.times == "clock or elapsed" and part.start.hour * 60 < to_s and last_s > to_s:
        return "Its times may be minutes and seconds (option time_unit=mm:ss), or from another clock"
    if abs(late_s) > 2 * DAY_S:
        return "Day and month may be swapped (option day_first), or it belongs to another recording"
    return "Its clock may be in another time zone (option time_zone), or it belongs to another recording"
