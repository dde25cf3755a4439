"""The measures of one span of an RR series, and why any of them is withheld."""

import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hrv_gui.hrv import breathing, histogram, nonlinear, spectra, verdict
from hrv_gui.hrv.detrending import DETRENDINGS, detrended
from hrv_gui.hrv.series import RrSeries
from hrv_gui.hrv.spectra import BANDS_HZ, SPECTRA, Spectrum
from hrv_gui.model import Channel, Floats, InputError, Track

if TYPE_CHECKING:
    import pandas as pd

MEASURES: dict[str, tuple[str, str]] = {
    "mean_rr_ms": ("Mean RR", "ms"),
    "mean_hr_bpm": ("Heart rate", "bpm"),
    "min_hr_bpm": ("Lowest heart rate", "bpm"),
    "max_hr_bpm": ("Highest heart rate", "bpm"),
    "sdnn_ms": ("SDNN", "ms"),
    "rmssd_ms": ("RMSSD", "ms"),
    "avg_sd_ms": ("AvgSD", "ms"),
    "std_sd_ms": ("StdSD", "ms"),
    "prr20_pct": ("pRR20", "%"),
    "prr50_pct": ("pRR50", "%"),
    "triangular_index": ("Triangular index", ""),
    "tinn_ms": ("TINN", "ms"),
    "stress_index": ("Stress index", ""),
    "vlf_ms2": ("VLF power", "ms²"),
    "lf_ms2": ("LF power", "ms²"),
    "hf_ms2": ("HF power", "ms²"),
    "total_power_ms2": ("Total power", "ms²"),
    "lf_hf": ("LF/HF", ""),
    "lf_nu": ("LF, normalised", "%"),
    "hf_nu": ("HF, normalised", "%"),
    "lf_peak_hz": ("LF peak", "Hz"),
    "hf_peak_hz": ("HF peak", "Hz"),
    "sd1_ms": ("SD1", "ms"),
    "sd2_ms": ("SD2", "ms"),
    "sample_entropy": ("Sample entropy", ""),
    "approximate_entropy": ("Approximate entropy", ""),
    "dfa_alpha1": ("DFA α1", ""),
    "dfa_alpha2": ("DFA α2", ""),
    "breathing_per_min": ("Breathing rate", "/min"),
}
# A value, or the reason why there is none.
Found = Iterator[tuple[str, float | str]]

_OF_DIFFERENCES = ("rmssd_ms", "avg_sd_ms", "std_sd_ms", "prr20_pct", "prr50_pct", "sd1_ms", "sd2_ms")
_OF_BAND = {
    "vlf": ("vlf_ms2", "total_power_ms2"),
    "lf": ("lf_ms2", "lf_peak_hz", "lf_hf", "lf_nu", "hf_nu"),
    "hf": ("hf_ms2", "hf_peak_hz"),
}
_LEAST_S = {"vlf": 300.0, "lf": 120.0, "hf": 60.0}
_SHORT_SPECTRUM_S = 30.0
_SLACK = 0.95  # Beats do not fall on the edges of a span.
_LEAST_INTERVALS, _MOST_ESTIMATED_PCT = 3, 25
_TOO_EVEN = "the intervals vary too little"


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

    def __repr__(self) -> str:
        lines = [f"<Measures of {self.intervals} intervals, {self.usable_pct:.0f} % of the time usable>"]
        for name, value in self.values.items():
            text = f"withheld: {self.withheld[name]}" if name in self.withheld else f"{value:.5g}"
            lines.append(f"  {name:<20} {text} {self.warnings.get(name, '')}".rstrip())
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
    wanted: list[str]
    detrend: str
    spectrum: str
    short_spectra: bool
    prr_of_intervals: bool
    prr20_inclusive: bool
    segment_s: float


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
        The ECG, which the breathing rate needs.
    within : Track, optional
        Pool the parts of the span that this track's intervals cover.
    prr20_inclusive : bool
        Count a difference of exactly 20 ms in pRR20.
    segment_s : float
        The length of Welch's segments, from 30 to 300 s. With 0 it is 300 s.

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
    if segment_s and not (spectrum == "welch" and _SHORT_SPECTRUM_S <= segment_s <= spectra.SEGMENT_S):
        raise InputError(f"segment_s must be 0, or from 30 to 300 with the spectrum welch, not {segment_s:g}")
    options = _Options(wanted, detrend, spectrum, short_spectra, prr_of_intervals, prr20_inclusive, segment_s)
    part, usable_pct, counted_pct, total = _part(series, start_s, end_s, within)
    count = int(part.usable.sum())
    warnings: dict[str, str] = {}
    drawn, refusal = None, ""
    if count < _LEAST_INTERVALS:
        refusal = f"needs {_LEAST_INTERVALS} usable intervals{verdict.cause_of_loss(part)}"
    elif 100 * part.estimated.sum() > _MOST_ESTIMATED_PCT * count and usable_pct >= least_usable_pct:
        refusal, counted_pct = f"more than {_MOST_ESTIMATED_PCT} % of the intervals are estimates", -1
    elif usable_pct < least_usable_pct:
        refusal = f"less than {least_usable_pct:g} % of the time is usable{verdict.cause_of_loss(part)}"
    if refusal:
        found: dict[str, float | str] = dict.fromkeys(wanted, refusal)
        if counted_pct >= least_usable_pct and (part.counted & ~part.estimated).sum() >= _LEAST_INTERVALS:
            found["mean_hr_bpm"] = _heart_rate_bpm(part)
        others = []
    else:
        found, drawn = _values(part, options, warnings)
        if "breathing_per_min" in wanted:
            found["breathing_per_min"] = _breathing(part, ecg)
        ways = (each for each in verdict.other_ways(part) if each.usable.sum() >= _LEAST_INTERVALS)
        others = [_values(each, options, {})[0] for each in ways]
    withheld = {name: text for name in wanted if isinstance(text := found[name], str)}
    values = {name: math.nan if name in withheld else float(found[name]) for name in wanted}
    moves = verdict.moves_of(values, others)
    for name, text in verdict.warnings_of(part, values, moves).items():
        warnings[name] = f"{warnings[name]}, and {text}" if name in warnings else text
    return Measures(
        values,
        withheld,
        usable_pct,
        count,
        int(part.corrected.sum()),
        total - count,
        {name: warnings[name] for name in wanted if name in warnings and name not in withheld},
        drawn,
        moves,
        100 * np.count_nonzero(part.fault) / max(total, 1),
    )


def _values(
    part: RrSeries, options: _Options, warnings: dict[str, str]
) -> tuple[dict[str, float | str], Spectrum | None]:
    """The verdict calls this again with the doubtful beats taken the other way."""
    found: dict[str, float | str] = {"mean_hr_bpm": _heart_rate_bpm(part)}
    level_ms, drawn = np.full(len(part), np.nan), None
    level_ms[part.usable] = detrended(part.time_s[part.usable], part.rr_ms[part.usable], options.detrend)
    found.update(_of_intervals(part.rr_ms[part.usable], level_ms[part.usable]))
    found.update(_of_differences(part, level_ms, options.prr_of_intervals, options.prr20_inclusive))
    found.update(_of_shape(level_ms, set(options.wanted)))
    if any(name in options.wanted for group in _OF_BAND.values() for name in group):
        drawn = _add_bands(
            found, warnings, part, level_ms, options.spectrum, options.short_spectra, options.segment_s
        )
        if 0 < options.segment_s < spectra.SEGMENT_S:
            found |= dict.fromkeys(_OF_BAND["vlf"], "needs segments of 5 min")
        if options.detrend == "smooth":
            found |= dict.fromkeys(_OF_BAND["vlf"], "smoothness priors remove this band")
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


def _of_intervals(rr_ms: Floats, level_ms: Floats) -> Found:
    yield "mean_rr_ms", rr_ms.mean()
    yield "min_hr_bpm", 60_000 / rr_ms.max()
    yield "max_hr_bpm", 60_000 / rr_ms.min()
    yield "sdnn_ms", level_ms.std(ddof=1)


def _of_differences(part: RrSeries, level_ms: Floats, prr_of_intervals: bool, prr20_inclusive: bool) -> Found:
    rows = part.pairs()
    if len(rows) < 2:
        yield from ((name, "needs 2 successive differences") for name in _OF_DIFFERENCES)
        return
    steps_ms = np.round(part.rr_ms[rows + 1] - part.rr_ms[rows], 4)
    total = int(part.usable.sum()) if prr_of_intervals else len(rows)
    yield "rmssd_ms", math.sqrt(np.mean(steps_ms**2))
    yield "avg_sd_ms", np.abs(steps_ms).mean()
    yield "std_sd_ms", steps_ms.std(ddof=1)
    counts = np.greater_equal if prr20_inclusive else np.greater
    yield "prr20_pct", 100 * int(counts(np.abs(steps_ms), 20).sum()) / total
    yield "prr50_pct", 100 * int((np.abs(steps_ms) > 50).sum()) / total
    yield "sd1_ms", steps_ms.std(ddof=1) / math.sqrt(2)
    yield "sd2_ms", (level_ms[rows + 1] + level_ms[rows]).std(ddof=1) / math.sqrt(2)


def _of_shape(level_ms: Floats, wanted: set[str]) -> Found:
    known_ms = level_ms[np.isfinite(level_ms)]
    broken = "too few unbroken runs of varying intervals"
    for names, least, compute, failure in (
        (("triangular_index",), 100, lambda: [histogram.triangular_index(known_ms)], _TOO_EVEN),
        (("tinn_ms",), 100, lambda: [histogram.tinn_ms(known_ms)], _TOO_EVEN),
        (("stress_index",), 50, lambda: [histogram.stress_index(known_ms)], _TOO_EVEN),
        (("sample_entropy", "approximate_entropy"), 100, lambda: nonlinear.entropies(level_ms), broken),
        (("dfa_alpha1",), 100, lambda: [nonlinear.dfa_alpha(level_ms, 4, 12)], broken),
        (("dfa_alpha2",), 250, lambda: [nonlinear.dfa_alpha(level_ms, 13, 64)], broken),
    ):
        if len(known_ms) < least:
            yield from ((name, f"needs {least} usable intervals") for name in names)
        elif wanted.intersection(names):
            for name, value in zip(names, compute(), strict=True):
                yield name, value if math.isfinite(value) else failure


def _add_bands(
    found: dict[str, float | str],
    warnings: dict[str, str],
    part: RrSeries,
    level_ms: Floats,
    method: str,
    short_spectra: bool,
    segment_s: float,
) -> Spectrum | None:
    """All bands come from one spectrum: that of the segments which support the slowest band possible."""
    time_s, rr_ms = part.time_s[part.usable], part.rr_ms[part.usable]
    lengths_s = [*_LEAST_S.values(), *[_SHORT_SPECTRUM_S] * short_spectra]
    length_s, segments = 0.0, []
    for length_s in lengths_s:
        segments = spectra.segments(time_s, rr_ms, _SLACK * length_s)
        covered = np.zeros(len(time_s), bool)
        for rows in segments:
            covered[rows] = True
        if covered.mean() >= 0.5:
            break
        segments = []
    drawn = (
        spectra.mean_spectrum(time_s, level_ms[part.usable], segments, method, segment_s)
        if segments
        else None
    )
    if drawn:
        found.update(_of_spectrum(drawn))
    for band, least_s in _LEAST_S.items():
        if drawn and length_s >= least_s:
            continue
        if drawn and short_spectra and band != "vlf":
            warnings |= dict.fromkeys(_OF_BAND[band], f"unreliable from less than {least_s / 60:g} min")
        else:
            found |= dict.fromkeys(_OF_BAND[band], f"needs {least_s / 60:g} min of unbroken beats")
    return drawn


def _of_spectrum(spectrum: Spectrum) -> Found:
    vlf, lf, hf = (spectrum.power_ms2(*band_hz) for band_hz in BANDS_HZ.values())
    yield from {"vlf_ms2": vlf, "lf_ms2": lf, "hf_ms2": hf, "total_power_ms2": vlf + lf + hf}.items()
    varies = min(lf, hf) > 1e-9
    yield "lf_hf", lf / hf if varies else _TOO_EVEN
    for band, power in (("lf", lf), ("hf", hf)):
        yield f"{band}_nu", 100 * power / (lf + hf) if varies else _TOO_EVEN
        yield f"{band}_peak_hz", spectrum.peak_hz(*BANDS_HZ[band]) if varies else _TOO_EVEN


def _breathing(part: RrSeries, ecg: Channel | None) -> float | str:
    beat_s = part.time_s[part.usable & ~part.estimated]
    if ecg is None:
        return "needs an ECG"
    if not len(beat_s) or beat_s[-1] - beat_s[0] < 0.9 * breathing.MINUTE_S:
        return "needs 1 min of unbroken beats"
    rate = breathing.breathing_per_min(ecg, beat_s)
    return rate if math.isfinite(rate) else "the ECG shows no clear breathing rhythm"
