"""How a lane shows its signal, and where that is remembered. Nothing here reaches a result."""

import math
import time
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from hrv_gui.files.versioned import VersionedJson
from hrv_gui.model import InputError

FILE_NAME = "display.json"
LOWEST_CUTOFF_HZ = 0.05
_FILE = VersionedJson("hrv_gui_display", "file of display settings", "a file of display settings")


@dataclass(frozen=True)
class Filter:
    """A frequency of 0 leaves that part out."""

    high_pass_hz: float = 0.0
    low_pass_hz: float = 0.0
    mains_hz: float = 0.0

    def __post_init__(self) -> None:
        if not all(each == 0 or LOWEST_CUTOFF_HZ <= each < math.inf for each in vars(self).values()):
            raise InputError(f"A filter's frequency must be at least {LOWEST_CUTOFF_HZ} Hz.")
        if 0 < self.low_pass_hz <= self.high_pass_hz:
            raise InputError("The high-pass frequency must be below the low-pass frequency.")

    def __bool__(self) -> bool:
        return bool(self.high_pass_hz or self.low_pass_hz or self.mains_hz)

    def __str__(self) -> str:
        low, high = self.high_pass_hz, self.low_pass_hz
        band = (
            f"{low:g}–{high:g} Hz" if low and high else f"above {low:g} Hz" if low else f"below {high:g} Hz"
        )
        parts = [band] * bool(low or high) + [f"without {self.mains_hz:g} Hz"] * bool(self.mains_hz)
        return ", ".join(parts)

    def at_rate(self, rate_hz: float) -> "Filter":
        """Without the parts that a signal of this rate is too slow to hold."""
        return Filter(*(each * (each < rate_hz / 2) for each in vars(self).values()))


GRAVITY = Filter(low_pass_hz=0.5)
_SMOOTH = {"Smooth": Filter(low_pass_hz=1)}
_PRESETS = {
    "ecg": {"No baseline wander": Filter(0.5), "No wander or muscle noise": Filter(0.5, 40)},
    "acc": {"Gravity only": GRAVITY, "Movement only": Filter(0.5)},
    "ppg": {"Pulse only": Filter(0.5, 8)},
    "respiration": {"Breathing only": Filter(0.05, 1)},
    "blood_pressure": {"Mean pressure": Filter(low_pass_hz=0.3)},
    "pressure": {"Smooth": Filter(low_pass_hz=0.3)},
}


def filter_presets(kind: str, rate_hz: float) -> dict[str, Filter]:
    presets = _PRESETS.get(kind, _SMOOTH)
    return {title: each for title, each in presets.items() if each.at_rate(rate_hz) == each}


@dataclass(frozen=True)
class Display:
    """`hidden` numbers a lane's channels. `tilt_from` is the direction of gravity that counts as no tilt."""

    filter: Filter = Filter()
    inverted: bool = False
    hidden: tuple[int, ...] = ()
    stacked: bool = False
    magnitude: bool = False
    tilt_from: tuple[float, ...] = ()
    paper: bool = False

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Display":
        tilt_from = tuple(map(float, data["tilt_from"]))
        if tilt_from and not (len(tilt_from) == 3 and 0 < math.hypot(*tilt_from) < math.inf):
            raise ValueError("tilt_from is no direction")
        return cls(
            Filter(**data["filter"]),
            hidden=tuple(map(int, data["hidden"])),
            tilt_from=tilt_from,
            **{name: bool(data[name]) for name in ("inverted", "stacked", "magnitude", "paper")},
        )


@dataclass(frozen=True)
class Displays:
    """By lane key. `by_kind` serves the lanes of a study's recordings whose sensors have other names."""

    by_lane: Mapping[str, Display]
    by_kind: Mapping[str, Display]
    saved_at: float = 0.0

    def of(self, key: str, kind: str) -> Display:
        return self.by_lane.get(key) or self.by_kind.get(kind) or Display()

    def changed(self, key: str, display: Display) -> "Displays":
        return replace(self, by_lane={**self.by_lane, key: display})

    def save(self, folder: Path) -> "Displays":
        """It is later than the settings that it was made from, even if a colleague's clock ran ahead."""
        saved = replace(self, saved_at=max(time.time(), self.saved_at + 0.001))
        _FILE.save(folder / FILE_NAME, asdict(saved))
        return saved


NO_DISPLAYS = Displays({}, {})


def load_displays(project: Path) -> tuple[Displays, list[str]]:
    """The project's own or its study's, whichever was saved last, and what could not be read."""
    found, problems = [NO_DISPLAYS], []
    for path in (project / FILE_NAME, project.parent / FILE_NAME):
        try:
            found += [_FILE.load(path, _parsed)] if path.exists() else []
        except (InputError, OSError) as error:
            problems.append(str(error))
    return max(found, key=lambda each: each.saved_at), problems


def _parsed(data: Any) -> Displays:
    by_lane, by_kind = (
        {key: Display.from_json(each) for key, each in dict(data[name]).items()}
        for name in ("by_lane", "by_kind")
    )
    return Displays(by_lane, by_kind, float(data["saved_at"]))
