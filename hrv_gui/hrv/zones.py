"""Personal HRV zones (OMsignal 2018): a baseline of HRV on heart rate, and the zone of a segment."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.files import write_whole
from hrv_gui.model import Floats, InputError, Track

ZONE_NAMES = ("high", "average", "low", "very_low")
EDGES_SD = (0.5, -0.5, -1.0)
PUBLISHED_PCT = (23.1, 55.3, 16.1, 5.6)
MEASURE_TITLES = {"rmssd_ms": "RMSSD (ms)", "sdnn_ms": "SDNN (ms)"}
FEWEST_SEGMENTS = 10
# A baseline says nothing about segments that were measured with other values of these.
BINDING = ("measure", "segment_s", "artefacts")
_FORMAT = "hrv-gui zones baseline 1"
_BIN_BPM, _FEW_IN_BIN = 5, 5


@dataclass(frozen=True)
class Baseline:
    """`coefficients` multiply heart rate squared, heart rate and 1. `hr_bpm` and `hrv_ms` were fitted."""

    coefficients: list[float]
    sd_ms: float
    hr_bpm: list[float]
    wanted: int
    settings: dict[str, Any]
    recordings: list[str]
    hrv_ms: list[float] = field(default_factory=list)

    @classmethod
    def choose_and_fit(cls, hr_bpm: Floats, hrv_ms: Floats, settings: Mapping[str, Any]) -> "Baseline":
        """The first segments of a day hold none of the night's heart rates, so the default spreads them."""
        rows, wanted = np.flatnonzero(hr_bpm < settings["highest_hr_bpm"]), settings["baseline_segments"]
        if settings["baseline_from"] == "all_rates" and len(rows) > wanted:
            ranks = np.linspace(0, len(rows) - 1, wanted).round().astype(int)
            rows = np.sort(rows[np.argsort(hr_bpm[rows], kind="stable")[ranks]])
        return cls.fit(hr_bpm[rows], hrv_ms[rows], settings)

    @classmethod
    def fit(cls, hr_bpm: Floats, hrv_ms: Floats, settings: Mapping[str, Any]) -> "Baseline":
        """From the first segments given. `settings` are the parameters of the zones plugin."""
        wanted, top_bpm = settings["baseline_segments"], settings["highest_hr_bpm"]
        rows = np.flatnonzero(hr_bpm < top_bpm)[:wanted]
        if len(rows) < FEWEST_SEGMENTS:
            raise InputError(
                f"a baseline needs at least {FEWEST_SEGMENTS} clean segments under {top_bpm:g} bpm, "
                f"and there are {len(rows)}"
            )
        rates, values = hr_bpm[rows], hrv_ms[rows]
        if len(np.unique(rates.round(1))) < 3 or values.std() < 1e-3:
            raise InputError("the segments are too alike in heart rate or HRV to fit a baseline")
        coefficients = np.polyfit(rates, values, 2)
        residuals = values - np.polyval(coefficients, rates)
        sd_ms = residuals.std(ddof=3) if settings["spread"] == "residuals" else values.std(ddof=1)
        kept = {name: settings[name] for name in (*BINDING, "spread")}
        return cls(coefficients.tolist(), float(sd_ms), rates.tolist(), wanted, kept, [], values.tolist())

    @property
    def range_bpm(self) -> tuple[float, float]:
        return min(self.hr_bpm), max(self.hr_bpm)

    def expected_ms(self, hr_bpm: Floats) -> Floats:
        return np.asarray(np.polyval(self.coefficients, hr_bpm), dtype=float)

    def zones(self, hr_bpm: Floats, hrv_ms: Floats) -> NDArray[np.str_]:
        """The zone of each segment; empty outside the trained heart rates."""
        score, (low, high) = (hrv_ms - self.expected_ms(hr_bpm)) / self.sd_ms, self.range_bpm
        tests = [
            (hr_bpm < low) | (hr_bpm > high),
            score > EDGES_SD[0],
            score >= EDGES_SD[1],
            score >= EDGES_SD[2],
        ]
        return np.select(tests, ["", *ZONE_NAMES[:3]], ZONE_NAMES[3])

    def holds(self, hr_bpm: Floats, hrv_ms: Floats) -> NDArray[np.bool_]:
        """Whether each segment is one of those that the baseline was fitted to."""
        own = set(zip(self.hr_bpm, self.hrv_ms, strict=False))
        return np.array([each in own for each in zip(hr_bpm.tolist(), hrv_ms.tolist(), strict=True)], bool)

    def bands(self) -> tuple[Floats, list[Floats]]:
        """Heart rates across the trained range, and the three edges between the zones, from the top."""
        rates = np.linspace(*self.range_bpm, 60)
        return rates, [self.expected_ms(rates) + edge * self.sd_ms for edge in EDGES_SD]

    def coverage(self) -> list[tuple[int, int, int]]:
        """From and to which heart rate, and how many training segments lie there."""
        bins = (np.array(self.hr_bpm) // _BIN_BPM).astype(int)
        counts = enumerate(np.bincount(bins - bins.min()).tolist(), int(bins.min()))
        return [(place * _BIN_BPM, (place + 1) * _BIN_BPM, count) for place, count in counts]

    def describe(self) -> str:
        low, high = self.range_bpm
        text = (
            f"The baseline has {len(self.hr_bpm)} of {self.wanted} segments, from {low:.0f} to {high:.0f} bpm"
        )
        text += ", so it is provisional." if len(self.hr_bpm) < self.wanted else "."
        thin = [f"{start}-{end}" for start, end, count in self.coverage() if count < _FEW_IN_BIN]
        return text + f" Fewer than {_FEW_IN_BIN} lie at {', '.join(thin)} bpm." * bool(thin)

    def formula(self) -> str:
        square, slope, constant = self.coefficients
        return (
            f"Expected {MEASURE_TITLES[self.settings['measure']]} = {square:.6g} HR² {slope:+.6g} HR "
            f"{constant:+.6g}; SD {self.sd_ms:.2f} ms."
        )

    def save(self, path: str | Path) -> None:
        write_whole(Path(path), json.dumps({"format": _FORMAT} | asdict(self), indent=2) + "\n")

    @classmethod
    def read(cls, path: str | Path) -> "Baseline":
        try:
            fields = json.loads(Path(path).read_bytes())
            is_ours, read = fields.pop("format") == _FORMAT, cls(**fields)
            if is_ours and read._is_sound():
                return read
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror})") from error
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError, OverflowError):
            pass
        raise InputError(f"{path}: not a baseline of HRV zones, or a damaged one")

    def _is_sound(self) -> bool:
        return (
            len(self.coefficients) == 3
            and np.array([*self.coefficients, self.sd_ms, self.wanted, *self.hr_bpm, *self.hrv_ms]).dtype.kind
            in "if"
            and bool(np.isfinite([*self.coefficients, self.sd_ms, *self.hr_bpm]).all())
            and self.sd_ms > 0
            and 0 < self.range_bpm[0] < self.range_bpm[1] < 1000
            and self.settings.keys() >= {*BINDING}
            and self.settings["measure"] in MEASURE_TITLES
        )


def baseline_of(result: Track) -> Baseline | None:
    """The baseline that a result of the zones plugin used."""
    return Baseline(**result.info["baseline"]) if result.info.get("baseline") else None


def segments_of(result: Track) -> Track:
    """All clean segments of a result, with `hr_bpm` and `hrv_ms`. Excluded ones have no label."""
    zoned = [result.onset, result.duration, result.columns["hr_bpm"], result.columns[result.info["measure"]]]
    onset, duration, hr_bpm, hrv_ms = np.hstack([zoned, np.reshape(result.info["excluded"], (-1, 4)).T])
    labels = [*result.label, *[""] * len(result.info["excluded"])]
    return Track("segments", "table", onset, duration, labels, {"hr_bpm": hr_bpm, "hrv_ms": hrv_ms})


def shares(result: Track) -> list[tuple[str, int, float, float]]:
    """Each zone with its count of segments, its share and the published share, in percent."""
    counts = [int(np.sum(result.label == zone)) for zone in ZONE_NAMES]
    percents = [100 * count / len(result) if len(result) else np.nan for count in counts]
    titles = [zone.replace("_", " ") for zone in ZONE_NAMES]
    return list(zip(titles, counts, percents, PUBLISHED_PCT, strict=True))
