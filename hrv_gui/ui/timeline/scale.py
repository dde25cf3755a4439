"""From seconds and values to pixels, and round numbers for the axes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hrv_gui.model import Floats
from hrv_gui.signals import DAY_S

GUTTER_PX = 168
_FARTHEST_PX = 8000.0
_TIME_STEPS_S = (
    *(each / 1000 for each in (1, 2, 5, 10, 20, 50, 100, 200, 500)),
    *(each * unit_s for unit_s in (1, 60) for each in (1, 2, 5, 10, 15, 30)),
    *(each * 3600 for each in (1, 2, 3, 6, 12, 24)),
)


@dataclass(frozen=True)
class Scale:
    """`low` lies at pixel `first_px` and `high` at `last_px`."""

    low: float
    high: float
    first_px: float
    last_px: float

    @property
    def per_px(self) -> float:
        return (self.high - self.low) / abs(self.last_px - self.first_px)

    def px(self, value: Any) -> Any:
        # Qt's rasteriser slows to a halt on points far outside the widget.
        px = self.first_px + (value - self.low) * ((self.last_px - self.first_px) / (self.high - self.low))
        if isinstance(px, float):
            return min(max(px, -_FARTHEST_PX), _FARTHEST_PX)
        return np.minimum(np.maximum(px, -_FARTHEST_PX), _FARTHEST_PX)

    def value(self, px: float) -> float:
        return self.low + (px - self.first_px) / (self.last_px - self.first_px) * (self.high - self.low)


def time_ticks(scale: Scale, origin_s: float) -> tuple[Floats, float]:
    """The ticks in view and their step."""
    wanted_s = 85 * scale.per_px
    step_s = next((each for each in _TIME_STEPS_S if each >= wanted_s), math.ceil(wanted_s / DAY_S) * DAY_S)
    return origin_s + multiples(scale.low - origin_s, scale.high - origin_s, step_s), step_s


def value_ticks(scale: Scale) -> Floats:
    """Round numbers 20 pixels apart, or closer if a low lane would otherwise have only one."""
    for apart_px in (20, 11):
        wanted = apart_px * scale.per_px
        decade = 10 ** math.floor(math.log10(wanted))
        step = next(decade * each for each in (1, 2, 5, 10) if decade * each >= wanted)
        if len(ticks := multiples(scale.low, scale.high, step)) > 1:
            break
    return ticks


def multiples(low: float, high: float, step: float) -> Floats:
    return np.arange(math.ceil(low / step), math.floor(high / step) + 1, dtype=np.float64) * step
