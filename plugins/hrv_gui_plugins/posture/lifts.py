"""How far a sensor moves up or down in a second or two, whichever way round it is worn."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from hrv_gui.signals import AnyFloats, Floats, Indices
from hrv_gui.signals.filters import moving_sum
from hrv_gui.signals.runs import dilate

from .frames import FRAME_S, VERTICAL_HZ, Frames

GRAVITY_M_S2 = 9.81
_REACH_S = 3.0
_PULSE_S = 0.45  # the standard deviation of the pulse of velocity in a rise of about 2 s
_LEAST_M = 0.07
_APART_S = 2.5
_PASSES = 2
_OWN_SHARE = 0.55
_QUICKEST_RETURN_S = 1.25
_CALM_G = 0.05
_BLOCK_FRAMES = 10
_FITTED_BLOCKS = 13
_RIDGE = 1e-3


@dataclass(frozen=True)
class Lifts:
    """Quick changes of height in the order of time, negative downwards."""

    edges: Indices
    """The frame at whose start each has its middle."""
    height_m: Floats


def find_lifts(frames: Frames) -> Lifts:
    """The largest come first and are taken out, so that their echoes in the filter are not found too."""
    from scipy.ndimage import maximum_filter1d

    kernel, echo = _filter()
    height_m = np.convolve(np.pad(upward_g(frames), len(kernel) // 2), kernel, "valid")
    pulses_m, width = np.zeros_like(height_m), 2 * round(_APART_S * VERTICAL_HZ) + 1
    for _ in range(_PASSES):
        size_m = np.abs(height_m)
        largest = size_m == maximum_filter1d(size_m, width)
        new_m = np.where(largest & (size_m > _LEAST_M), height_m, 0)
        pulses_m += new_m
        height_m -= np.convolve(np.pad(new_m, len(echo) // 2), echo, "valid")
    # A small pulse beside a large one is the lean before it or the settling after it.
    size_m = np.abs(pulses_m)
    own = size_m > _OWN_SHARE * maximum_filter1d(size_m, width)
    own &= size_m == maximum_filter1d(size_m, 2 * round(_QUICKEST_RETURN_S * VERTICAL_HZ) + 1)
    # Half of a pulse looks like its opposite.
    at = np.flatnonzero(own & ~dilate(np.isnan(frames.vertical_g.ravel()), VERTICAL_HZ))
    return Lifts(np.rint((at + 0.5) / VERTICAL_HZ / FRAME_S).astype(np.intp), pulses_m[at].astype(float))


def pulse(times_s: AnyFloats, width_s: AnyFloats | float) -> AnyFloats:
    """The velocity in a lift of one metre that has its middle at time zero."""
    return np.asarray(np.exp(-0.5 * (times_s / width_s) ** 2) / (width_s * np.sqrt(2 * np.pi)))


@cache
def _filter() -> tuple[AnyFloats, AnyFloats]:
    """A kernel for acceleration in g that fits a pulse to the velocity, and its answer to a pulse."""
    times_s = np.arange(-_REACH_S * VERTICAL_HZ + 0.5, _REACH_S * VERTICAL_HZ) / VERTICAL_HZ
    weights = np.sqrt(np.cos(np.pi / 2 * times_s / _REACH_S))
    shapes = np.column_stack([pulse(times_s, _PULSE_S), np.ones(len(times_s))])
    of_velocity = np.linalg.pinv(shapes * weights[:, None])[0] * weights
    kernel = np.cumsum(of_velocity)[:-1] * GRAVITY_M_S2 / VERTICAL_HZ
    echo = np.convolve(of_velocity, shapes[:, 0])
    return kernel.astype(np.float32), echo.astype(np.float32)


def upward_g(frames: Frames) -> AnyFloats:
    """The vertical acceleration without gravity, at `VERTICAL_HZ`; zero where it is unknown.

    Offsets of its axes make a sensor read gravity differently in each pose. That reading is fitted as a
    linear function of the direction, mostly to the calm frames of the surrounding minute.
    """
    count = len(frames.mean_g)
    reading_g = frames.vertical_g.mean(axis=1) - 1
    known = np.isfinite(reading_g + frames.movement_g)
    weights = np.where(known, 1 / (1 + (frames.movement_g / _CALM_G) ** 2), 0)
    terms = [np.ones(count, np.float32), *np.nan_to_num(frames.direction()).T]
    firsts = np.arange(0, count, _BLOCK_FRAMES)

    def around(values: AnyFloats) -> Floats:
        return moving_sum(np.add.reduceat(weights * values, firsts, dtype=np.float64), _FITTED_BLOCKS)

    products = np.moveaxis(np.array([[around(a * b) for a in terms] for b in terms]), 2, 0)
    products += np.diag([0, 1, 1, 1]) * _RIDGE * products[:, :1, :1] + 1e-6 * np.eye(4)
    readings = np.column_stack([around(term * np.nan_to_num(reading_g)) for term in terms])
    fits = np.linalg.solve(products, readings[..., None])[..., 0]
    gravity_g = np.ones(count, np.float32)
    for term, fit in zip(terms, fits.T, strict=True):
        gravity_g += term * np.interp(np.arange(count), firsts + _BLOCK_FRAMES / 2, fit)
    return np.nan_to_num(frames.vertical_g - gravity_g[:, None]).ravel()
