"""The measures of one span of an RR series, and why any of them is withheld."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hrv_gui.hrv import breathing, histogram, long_term, nonlinear, spectra, verdict
from hrv_gui.hrv.bands import (
    OF_BAND,
    OF_BREATHING,
    SHORT_SPECTRUM_S,
    TOO_EVEN,
    Bands,
    add_bands,
    checked_bands,
)
from hrv_gui.hrv.detrending import DETRENDINGS, detrended
from hrv_gui.hrv.names import LOGARITHMS, MEASURES
from hrv_gui.hrv.series import RrSeries
from hrv_gui.hrv.spectra import SPECTRA, Spectrum
from hrv_gui.model import Channel, Floats, InputError, Track

if TYPE_CHECKING:
    import pandas as pd

# A value, or the reason why there is none.
Found = Iterator[tuple[str, float | str]]

_OF_DIFFERENCES = ("rmssd_ms", "avg_sd_ms", "std_sd_ms", "prr20_pct", "prr50_pct", "sd1_ms", "sd2_ms")
_CAPACITIES = ("deceleration_capacity_ms", "acceleration_capacity_ms")
_LEAST_INTERVALS, _LEAST_FOR_ALPHA2, _MOST_ESTIMATED_PCT = 3, 250, 25


@dataclass(frozen=True)
class Measures:
    """The HRV measures of one span.

    Parameters
    ----------
    values : dict[str, float]
        By name; NaN where withheld.
    withheld : dict[str, str]
        The reason for each value that is not given.
    usable_pct : float
        The share of the time that usable intervals cover.
    intervals, corrected, left_out : int
        How many intervals were used, corrected and left out.
    warnings : dict[str, str]
        About values that were given.
    spectrum : Spectrum, optional
        The spectrum behind the band powers.
    moves : dict[str, float]
        How far each value moves, in its unit, if the doubtful beats are taken the other way.
    corrected_pct : float
        The share of the intervals that the artefact rule corrected or left out.
    breathing_from : str
        Where the breathing rate comes from: `breaths` or `ecg`. Empty if there is none.
    """

    values: dict[str, float]
    withheld: dict[str, str]
    usable_pct: float
    intervals: int = 0
    corrected: int = 0
    left_out: int = 0
    warnings: dict[str, str] = field(default_factory=dict)
    spectrum: Spectrum | None = None
    moves: dict[str, float] = field(default_factory=dict)
    corrected_pct: float = 0.0
    breathing_from: str = ""

    def __repr__(self) -> str:
        lines = [f"<Measures of {self.intervals} intervals, {self.usable_pct:.0f} % of the time usable>"]
        for name, value in self.values.items():
            text = f"withheld: {self.withheld[name]}" if name in self.withheld else f"{value:.5g}"
            lines.append(f"  {name:<24} {text} {self.warnings.get(name, '')}".rstrip())
        return "\n".join(lines)

    def to_frame(self) -> "pd.DataFrame":
        """Give the measures as one row, so that the frames of several spans can be joined.

        Returns
        -------
        pandas.DataFrame
            A column a measure, then the counts, `usable_pct`, `reason` and `warning`.
        """
        import pandas as pd

        facts = ("intervals", "corrected", "left_out", "usable_pct", "reason", "warning")
        return pd.DataFrame([self.values | {name: getattr(self, name) for name in facts}])

    @property
    def reason(self) -> str:
        """Each reason for withholding once, after the measures that it concerns."""
        return verdict.grouped(self.withheld, self.values.keys() - {"mean_hr_bpm"})

    @property
    def warning(self) -> str:
        """Each warning once, after the measures that it concerns."""
        return verdict.grouped(self.warnings, self.values.keys() - self.withheld.keys())


class _Options(NamedTuple):
    wanted: set[str]
    detrend: str
    spectrum: str
    short_spectra: bool
    prr_of_intervals: bool
    prr20_inclusive: bool
    segment_s: float
    bands: Bands
    breaths: Track | None


def measure(
    series: RrSeries,
    start_s: float | None = None,
    end_s: float | None = None,
    *,
    names: Iterable[str] | None = None,
    detrend: str = "none",
    spectrum: str = "welch",
    least_usable_pct: float = 50.0,
    short_spectra: bool = False,
    prr_of_intervals: bool = False,
    ecg: Channel | None = None,
    within: Track | None = None,
    prr20_inclusive: bool = False,
    segment_s: float = 0.0,
    bands_hz: Mapping[str, tuple[float, float]] | None = None,
    breaths: Track | None = None,
) -> Measures:
    """Measure HRV from the intervals that end in a span.

    Parameters
    ----------
    series : RrSeries
        What `rr_series` gave.
    start_s, end_s : float, optional
        The span. By default it runs from the first beat to the last.
    names : Iterable[str], optional
        The measures. By default they are all of `MEASURES`.
    detrend : str
        One of `DETRENDINGS`.
    spectrum : str
        One of `SPECTRA`.
    least_usable_pct : float
        With less usable time than this, all measures are withheld. The heart rate has a share of its own.
    short_spectra : bool
        Give LF and HF from as little as 30 s, with a warning, as some papers do.
    prr_of_intervals : bool
        Divide pRR20 and pRR50 by the count of intervals, not of differences.
    ecg : Channel, optional
        The ECG, which gives the breathing rate where there are no breaths.
    within : Track, optional
        Pool the parts of the span that this track's intervals cover.
    prr20_inclusive : bool
        Count a difference of exactly 20 ms in pRR20.
    segment_s : float
        The length of Welch's segments, from 30 to 300 s. With 0 it is 300 s.
    bands_hz : Mapping[str, tuple[float, float]], optional
        The edges of the bands that differ from `BANDS_HZ`, such as `{"hf": (0.24, 1.04)}`.
    breaths : Track, optional
        The starts of inspirations, for the breathing rate and respiratory sinus arrhythmia.

    Returns
    -------
    Measures

    Examples
    --------
    >>> measure(rr_series(intervals_ms=[800, 820, 800, 820], artefacts="none")).values["rmssd_ms"]
    20.0
    """
    if not isinstance(series, RrSeries):
        raise InputError(f"measure takes what rr_series gives, not a {type(series).__name__}")
    if start_s is None:
        start_s = float(series.begin_s[0]) if len(series) else 0.0
    if end_s is None:
        end_s = float(series.time_s[-1]) if len(series) else start_s
    wanted = list(MEASURES if names is None else names)
    checks: list[tuple[str, str, Collection[str]]] = [("a measure", name, MEASURES) for name in wanted]
    checks += [("detrend", detrend, DETRENDINGS), ("spectrum", spectrum, SPECTRA)]
    for title, given, known in checks:
        if given not in known:
            raise InputError(f"{title} must be one of {', '.join(known)}, not {given!r}")
    if segment_s and not (spectrum == "welch" and SHORT_SPECTRUM_S <= segment_s <= spectra.SEGMENT_S):
        raise InputError(f"segment_s must be 0, or from 30 to 300 with the spectrum welch, not {segment_s:g}")
    if not isinstance(breaths, Track | None):
        raise InputError(f"breaths must be a track, not a {type(breaths).__name__}")
    needed, bands = {*wanted, *(LOGARITHMS.get(name, name) for name in wanted)}, checked_bands(bands_hz)
    options = _Options(
        needed, detrend, spectrum, short_spectra, prr_of_intervals, prr20_inclusive, segment_s, bands, breaths
    )
    part, usable_pct, counted_pct, total = _part(series, start_s, end_s, within)
    count = int(part.usable.sum())
    warnings: dict[str, str] = {}
    drawn, refusal, breathing_from = None, "", ""
    if count < _LEAST_INTERVALS:
        refusal = f"needs {_LEAST_INTERVALS} usable intervals{verdict.cause_of_loss(part)}"
    elif 100 * part.estimated.sum() > _MOST_ESTIMATED_PCT * count and usable_pct >= least_usable_pct:
        refusal, counted_pct = f"more than {_MOST_ESTIMATED_PCT} % of the intervals are estimates", -1
    elif usable_pct < least_usable_pct:
        refusal = f"less than {least_usable_pct:g} % of the time is usable{verdict.cause_of_loss(part)}"
    if refusal:
        found: dict[str, float | str] = dict.fromkeys(needed, refusal)
        if counted_pct >= least_usable_pct and (part.counted & ~part.estimated).sum() >= _LEAST_INTERVALS:
            found["mean_hr_bpm"] = _heart_rate_bpm(part)
        others = []
    else:
        found, drawn = _values(part, options, warnings)
        if drawn or "breathing_per_min" in wanted:
            rate = breathing.breathing_of(part, breaths, ecg)
            found["breathing_per_min"], breathing_from = rate.rate, rate.source
            if side := rate.outside(*bands["hf"]):
                _warn(
                    warnings, dict.fromkeys(OF_BREATHING[side], f"the breathing rate is {side} the HF band")
                )
        ways = (each for each in verdict.other_ways(part) if each.usable.sum() >= _LEAST_INTERVALS)
        others = [_values(each, options, {})[0] for each in ways]
    withheld = {name: text for name in wanted if isinstance(text := found[name], str)}
    values = {name: math.nan if isinstance(value := found[name], str) else float(value) for name in needed}
    moves = verdict.moves_of(values, others)
    # A logarithm has the verdict of the measure that it is taken of.
    _warn(
        warnings,
        verdict.warnings_of(part, {name: values[name] for name in needed - LOGARITHMS.keys()}, moves),
    )
    warnings |= {name: warnings[source] for name, source in LOGARITHMS.items() if source in warnings}
    return Measures(
        {name: values[name] for name in wanted},
        withheld,
        usable_pct,
        count,
        int(part.corrected.sum()),
        total - count,
        {name: warnings[name] for name in wanted if name in warnings and name not in withheld},
        drawn,
        {name: moves[name] for name in wanted},
        100 * np.count_nonzero(part.fault) / max(total, 1),
        breathing_from,
    )


def _warn(warnings: dict[str, str], more: Mapping[str, str]) -> None:
    for name, text in more.items():
        warnings[name] = f"{warnings[name]}, and {text}" if name in warnings else text


def _values(
    part: RrSeries, options: _Options, warnings: dict[str, str]
) -> tuple[dict[str, float | str], Spectrum | None]:
    """The verdict calls this again with the doubtful beats taken the other way."""
    found: dict[str, float | str] = {"mean_hr_bpm": _heart_rate_bpm(part)}
    level_ms, drawn = np.full(len(part), np.nan), None
    time_s, rr_ms, wanted = part.time_s[part.usable], part.rr_ms[part.usable], options.wanted
    level_ms[part.usable] = known_ms = detrended(time_s, rr_ms, options.detrend)
    found.update(_of_intervals(rr_ms, known_ms))
    found.update(_of_differences(part, level_ms, options.prr_of_intervals, options.prr20_inclusive))
    found.update(_of_shape(part, level_ms, wanted))
    if "rsa_ms" in wanted:
        found["rsa_ms"] = breathing.peak_valley_ms(part, options.breaths)
    if wanted.intersection(long_term.OF_SEGMENTS):
        found.update(long_term.of_segments(time_s, rr_ms, known_ms))
    if wanted.intersection(long_term.OF_WHOLE_SPECTRUM):
        found.update(long_term.of_whole_spectrum(time_s, rr_ms, options.bands))
    if any(wanted.intersection(group) for group in OF_BAND.values()):
        how = options.bands, options.spectrum, options.short_spectra, options.segment_s
        drawn = add_bands(found, warnings, (time_s, rr_ms, known_ms), *how)
        if 0 < options.segment_s < spectra.SEGMENT_S:
            found |= dict.fromkeys(OF_BAND["vlf"], "needs segments of 5 min")
        if options.detrend == "smooth":
            found |= dict.fromkeys(OF_BAND["vlf"], "smoothness priors remove this band")
    for name in wanted.intersection(LOGARITHMS):
        value = found[LOGARITHMS[name]]
        found[name] = value if isinstance(value, str) else math.log(value) if value > 1e-6 else TOO_EVEN
    return found, drawn


def _part(
    series: RrSeries, start_s: float, end_s: float, within: Track | None
) -> tuple[RrSeries, float, float, int]:
    """The span with all that is not pooled made unusable, its usable and counted shares, and its rows."""
    part = series.between(start_s, end_s)
    if within is None:
        return part, series.usable_pct(start_s, end_s), series.counted_pct(start_s, end_s), len(part)
    inside, covered, pooled_s, reached_s = np.zeros(len(part), bool), np.zeros(2), 0.0, start_s
    for onset_s, until_s in zip(within.onset, np.minimum(within.end, end_s), strict=True):
        if until_s > (from_s := max(onset_s, reached_s)):
            inside[slice(*np.searchsorted(part.time_s, [from_s, until_s], "right"))] = True
            shares_pct = series.usable_pct(from_s, until_s), series.counted_pct(from_s, until_s)
            covered += np.multiply(shares_pct, until_s - from_s)
            pooled_s, reached_s = pooled_s + until_s - from_s, until_s
    masks = {name: values & inside for name, values in vars(part).items() if values.dtype == bool}
    usable_pct, counted_pct = (covered / (pooled_s or 1)).tolist()
    return replace(part, fault=part.fault * inside, **masks), usable_pct, counted_pct, int(inside.sum())


def _heart_rate_bpm(part: RrSeries) -> float:
    """A premature beat is a heartbeat too."""
    return float(60_000 / part.rr_ms[part.counted | part.usable].mean())


def _sd(values: Floats) -> float:
    """As `std(ddof=1)`, and several times quicker on the few hundred values of a window."""
    centred = values - values.sum() / len(values)
    return math.sqrt(centred @ centred / (len(values) - 1))


def _of_intervals(rr_ms: Floats, level_ms: Floats) -> Found:
    yield "mean_rr_ms", rr_ms.mean()
    yield "min_hr_bpm", 60_000 / rr_ms.max()
    yield "max_hr_bpm", 60_000 / rr_ms.min()
    yield "sdnn_ms", _sd(level_ms)


def _of_differences(part: RrSeries, level_ms: Floats, prr_of_intervals: bool, prr20_inclusive: bool) -> Found:
    rows = part.pairs()
    if len(rows) < 2:
        yield from ((name, "needs 2 successive differences") for name in _OF_DIFFERENCES)
        return
    steps_ms = np.round(part.rr_ms[rows + 1] - part.rr_ms[rows], 4)
    total = int(part.usable.sum()) if prr_of_intervals else len(rows)
    sizes_ms, spread_ms = np.abs(steps_ms), _sd(steps_ms)
    yield "rmssd_ms", math.sqrt(steps_ms @ steps_ms / len(rows))
    yield "avg_sd_ms", sizes_ms.mean()
    yield "std_sd_ms", spread_ms
    counts = np.greater_equal if prr20_inclusive else np.greater
    yield "prr20_pct", 100 * np.count_nonzero(counts(sizes_ms, 20)) / total
    yield "prr50_pct", 100 * np.count_nonzero(sizes_ms > 50) / total
    yield "sd1_ms", spread_ms / math.sqrt(2)
    yield "sd2_ms", _sd(level_ms[rows + 1] + level_ms[rows]) / math.sqrt(2)


def _of_shape(part: RrSeries, level_ms: Floats, wanted: set[str]) -> Found:
    known_ms, as_given = level_ms[part.usable], (part.time_s[part.usable], part.rr_ms[part.usable])
    measured_ms = np.where(part.usable & ~part.estimated, part.rr_ms, np.nan)
    no_anchors = "too few changes of up to 5 % between intervals"
    broken = "too few unbroken runs of varying intervals"
    for names, least, compute, failure in (
        (("triangular_index",), 100, lambda: [histogram.triangular_index(known_ms)], TOO_EVEN),
        (("tinn_ms",), 100, lambda: [histogram.tinn_ms(known_ms)], TOO_EVEN),
        (("stress_index",), 50, lambda: [histogram.stress_index(known_ms)], TOO_EVEN),
        (("kubios_stress_index",), 50, lambda: [histogram.kubios_stress_index(*as_given)], TOO_EVEN),
        (_CAPACITIES, 100, lambda: nonlinear.capacities_ms(measured_ms), no_anchors),
        (("sample_entropy", "approximate_entropy"), 100, lambda: nonlinear.entropies(level_ms), broken),
        (("dfa_alpha1", "dfa_alpha2"), 100, lambda: nonlinear.dfa_alphas(level_ms), broken),
    ):
        if len(known_ms) < least:
            yield from ((name, f"needs {least} usable intervals") for name in names)
        elif wanted.intersection(names):
            for name, value in zip(names, compute(), strict=True):
                yield name, value if math.isfinite(value) else failure
    if len(known_ms) < _LEAST_FOR_ALPHA2:
        yield "dfa_alpha2", f"needs {_LEAST_FOR_ALPHA2} usable intervals"
