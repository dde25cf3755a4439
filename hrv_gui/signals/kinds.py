"""The kinds of signal. To add one, add a row to `KINDS`: import, lanes, reports and export read it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from hrv_gui.model.channel import Floats

STANDARD_GRAVITY_M_S2 = 9.80665
OTHER = "other"
ACCELERATION_WORDS = r"acc|accl|accel\w*|acceleraci\w+|beschleunigung\w*|gsensor"
_NOT_A_SIGNAL = "rr|quality|status|peaks?|flag|contact|time|timestamp"
_NOT_A_WAVE = f"hr|rate|{_NOT_A_SIGNAL}"
_DERIVED = r"bpm|freq\w*|amplitude|phase|onsets?|troughs?|confidence|count|sd|std"


@dataclass(frozen=True)
class SignalKind:
    """All that the application knows of one `Channel.kind`."""

    name: str
    title: str  # As in "this plugin needs ...".
    lane_title: str

    # Recognition. Patterns are regular expressions, for names in lower case with a space between words.
    words: str = ""  # Anywhere in a name.
    whole_names: str = ""  # The whole name, with no spaces.
    not_with: str = ""  # Words that make it something else, as "quality" does in "ECG quality".
    telling_units: tuple[str, ...] = ()  # Units that no other kind has.
    # Whether its words show what a whole file holds. "hr" does not: label tables and RR lists have it too.
    tells_file: bool = False
    tells_site: bool = False  # Whether a body part in its name is where the sensor was worn.
    most_in_file: int = 1  # How many unnamed columns a file that is named after it can have.
    rates_hz: tuple[float, float] | None = None  # Less than a factor of 1,000, to tell the unit of times.
    is_imported: bool = True  # False for what only the application or a plugin makes.

    # Units. A kind with no `unit` keeps that of its file.
    unit: str = ""
    other_units: Mapping[str, float] = field(default_factory=dict)  # The factor that takes each to `unit`.
    assumes_unit: bool = False  # Whether plausible values with no unit are in `unit`.
    works_in_counts: bool = False  # Whether it is of use with no scale.
    # In `unit`: the median (level), the range (swing), or the length of the axes' vector at rest (gravity).
    plausible: tuple[float, float] = (-math.inf, math.inf)
    judged_by: Literal["level", "swing", "gravity"] = "level"
    axes: Literal[1, 3] = 1  # Three are kept as x, y, z, and drawn together.

    # Drawing. Without a least range, the noise of a still sensor would look like movement.
    least_lane_range: float = 0.0
    least_figure_range: float = 0.0
    decimals: int | None = None
    lane_names_sensor: bool = False  # Whether a lone channel's lane is named after its sensor.
    most_in_overview: int = 1  # How many sensors a report's first figure shows.

    # Export.
    export_word: str = ""  # Put before a name that does not tell the kind; by default, `name`.
    zero_in_gaps: bool = False  # In formats that have no missing value; otherwise the middle of its range.

    @property
    def factors(self) -> dict[str, float]:
        """Each unit that it may come in, and the factor that takes that to `unit`."""
        return {self.unit: 1, **self.other_units} if self.unit else {}

    def measure(self, values: Floats) -> float:
        """The swing or level of one channel's samples, none of them missing, to compare with `plausible`."""
        if self.judged_by == "swing":
            return float(np.ptp(np.quantile(values, [0.001, 0.999])))
        # Devices write zeros while they have no reading.
        return float(np.median(values[values != 0])) if values.any() else 0.0

    def is_plausible(self, measure: float) -> bool:
        return self.plausible[0] <= measure <= self.plausible[1]


# Lanes and figures come in this order, and the first row that fits a name gives its kind.
_ROWS = (
    SignalKind(
        "ecg",
        "an ECG",
        "ECG",
        words="ecg|ekg|electrocardiogram",
        whole_names=r"ml(i|ii|iii|[123])|mcl\d?|av[rlf]|iii?|lead(i|ii|iii|v?\d+|av[rlf])",
        not_with=_NOT_A_WAVE,
        tells_file=True,
        tells_site=True,
        most_in_file=12,
        rates_hz=(45, 20000),
        unit="mV",
        other_units={"uV": 1e-3, "nV": 1e-6, "V": 1e3},
        works_in_counts=True,
        plausible=(0.02, 20),
        judged_by="swing",
        decimals=3,
        export_word="ECG",
        zero_in_gaps=True,
    ),
    SignalKind(
        "rr",
        "RR intervals",
        "rr",
        is_imported=False,  # A file's intervals become beats.
        unit="ms",
        other_units={"s": 1000},
        plausible=(240, 2400),
        least_lane_range=100,
        decimals=1,
    ),
    SignalKind(
        "acc",
        "acceleration",
        "motion",
        words=rf"[xyz]?(?:{ACCELERATION_WORDS})[xyz]?|a[xyz]",
        whole_names="a[xyz]",
        tells_file=True,
        tells_site=True,
        most_in_file=3,
        rates_hz=(2, 1999),
        unit="g",
        other_units={"mg": 1e-3, "m/s2": 1 / STANDARD_GRAVITY_M_S2},
        plausible=(0.6, 1.5),
        judged_by="gravity",
        axes=3,
        least_lane_range=1,
        least_figure_range=0.5,
        decimals=2,
        most_in_overview=3,
        zero_in_gaps=True,
    ),
    SignalKind(
        "pressure",
        "air pressure",
        "pressure",
        words=r"press|pressure|airpressure|baro\w*|(luft)?druck|pression",
        not_with="blood|arterial|finger|brachial|altitude|temp|temperature",
        telling_units=("hPa",),
        tells_file=True,
        unit="hPa",
        other_units={"Pa": 0.01, "kPa": 10, "bar": 1000, "mmHg": 1.333224, "inHg": 33.86389},
        plausible=(300, 1100),
        least_lane_range=0.5,
        least_figure_range=0.5,
        decimals=2,
        lane_names_sensor=True,
    ),
    SignalKind(
        "blood_pressure",
        "blood pressure",
        "blood pressure",
        words="a?bp|art|fi ?ap|re ?bap|finapres|(blood|arterial|finger|brachial) ?pressure|blutdruck",
        not_with=rf"sys\w*|dia\w*|mean|map|cuff|{_NOT_A_WAVE}|{_DERIVED}",
        unit="mmHg",
        other_units={"kPa": 7.500617},
        assumes_unit=True,
        plausible=(30, 200),
        least_lane_range=20,
        least_figure_range=20,
        decimals=0,
        export_word="BP",
    ),
    SignalKind(
        "ppg",
        "a pulse wave (PPG)",
        "PPG",
        words=r"ppg|bvp|pleth|photopleth\w*|pulse wave\w*",
        not_with=f"ambient|ppi|{_NOT_A_WAVE}|{_DERIVED}",
        export_word="PPG",
    ),
    SignalKind(
        "respiration",
        "respiration",
        "respiration",
        words=r"resp|rsp|respirat\w+|breath|breathing|air ?flow|co 2|capno\w*|atmung",
        not_with=f"et|end|rvt|key|rt|{_NOT_A_WAVE}|{_DERIVED}",
        export_word="resp",
    ),
    SignalKind(
        "heart_rate",
        "a heart rate",
        "heart rate",
        words="hr|heart ?rate|pulse ?rate|herzfrequenz",
        whole_names="bpm",
        not_with=f"variability|zone|confidence|sd|std|{_NOT_A_SIGNAL}",
        unit="bpm",
        assumes_unit=True,
        plausible=(25, 250),
        least_lane_range=10,
        least_figure_range=10,
        decimals=0,
        export_word="HR",
    ),
    SignalKind(
        "gyro",
        "a gyroscope",
        "rotation",
        words=r"[xyz]?gyr\w*|angular (velocity|rate)|rotation rate",
        not_with="pitch|roll|yaw|temp|temperature|bias|norm|status|time|timestamp",
        tells_file=True,
        most_in_file=3,
        rates_hz=(2, 1999),
        unit="deg/s",
        other_units={"rad/s": 180 / math.pi},
        plausible=(0, 8000),
        judged_by="swing",
        axes=3,
        least_lane_range=20,
        least_figure_range=20,
        decimals=1,
        most_in_overview=0,
        zero_in_gaps=True,
    ),
    SignalKind(
        "linear_acc",
        "acceleration without gravity",
        "linear motion",
        is_imported=False,
        axes=3,
        most_in_overview=0,
        export_word="linear",
    ),
    SignalKind("angle", "an angle", "angle", is_imported=False, least_lane_range=45, decimals=0),
)
KINDS: dict[str, SignalKind] = {row.name: row for row in _ROWS}


def signal_kind(name: str) -> SignalKind:
    """Its row; for `other`, or a kind of a plugin's own, one that assumes nothing."""
    return KINDS.get(name) or SignalKind(name, f"a channel of kind {name}", name, is_imported=False)


def imported_kinds() -> dict[str, SignalKind]:
    """Those that a file's signal can be."""
    return {name: kind for name, kind in KINDS.items() if kind.is_imported}
