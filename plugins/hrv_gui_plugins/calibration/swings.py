"""Find where one segment turns away and comes back, once or several times, while the other stays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hrv_gui.plugin import Floats
from hrv_gui.signals.runs import runs
from hrv_gui.signals.vectors import angle_deg

from .tilt import Tilt, samples

_REST_DEG = 4.0  # within half a second
_AWAY_DEG = 10.0
_MOST_TURN_DEG = 125.0
_SHORTEST_SWING_S = 0.6
_LONGEST_SWING_S = 12.0
_LONGEST_PAUSE_S = 3.0
_LONGEST_BOUT_S = 60.0
_OTHER_SHARE = 0.45  # the hips give way in a lean, and the trunk in a lift
_MOST_JOLT_G = 0.08
_MOST_OTHER_JOLT_G = 0.04
_EDGE_S = 0.3


@dataclass(frozen=True, eq=False)
class Bout:
    """`swings` out and back by the sensor at `mover`, from a `pose` that has a direction for each sensor."""

    mover: int
    start_s: float
    end_s: float
    swings: int
    turn_deg: float
    pose: Floats


def find_bouts(tilts: Sequence[Tilt], mover: int, least_turn_deg: float) -> list[Bout]:
    direction = tilts[mover].direction
    resting = angle_deg(direction[5:], direction[:-5]) < _REST_DEG
    bouts: list[Bout] = []
    for start, stop in runs(resting):
        # A slow movement starts before the rest seems to end, and a turning point is no rest.
        rest = max(start + 2, stop - samples(1))
        if stop - start < 3 or (bouts and tilts[mover].time_s(stop + 5) < bouts[-1].end_s):
            continue
        if bout := _bout_from(tilts, mover, rest, least_turn_deg):
            bouts.append(bout)
    return bouts


def _bout_from(tilts: Sequence[Tilt], mover: int, rest: int, least_turn_deg: float) -> Bout | None:
    ahead = slice(rest, rest + samples(_LONGEST_BOUT_S))
    own = tilts[mover]
    turn_deg = angle_deg(own.direction[ahead], own.direction[rest])
    swings: list[tuple[int, int]] = []
    for start, stop in runs(~(turn_deg < _AWAY_DEG)):
        paused = start - (swings[-1][1] if swings else 0) > samples(_LONGEST_PAUSE_S)
        if paused or stop == len(turn_deg) or not _is_swing(tilts, mover, rest + start, rest + stop, rest):
            break
        swings.append((start, stop))
    peaks_deg = [float(turn_deg[start:stop].max()) for start, stop in swings]
    if max(peaks_deg, default=0) < least_turn_deg:
        return None
    start, stop = _foot(turn_deg, swings[0][0], -1), _foot(turn_deg, swings[-1][1], 1)
    return Bout(
        mover,
        max(own.time_s(rest + start) - _EDGE_S, own.start_s),
        own.time_s(rest + stop) + _EDGE_S,
        sum(peak_deg >= least_turn_deg for peak_deg in peaks_deg),
        max(peaks_deg),
        np.array(
            [
                tilt.direction[rest + swings[0][0]] if tilt is not own else own.direction[rest]
                for tilt in tilts
            ]
        ),
    )


def _is_swing(tilts: Sequence[Tilt], mover: int, start: int, stop: int, rest: int) -> bool:
    """NaN fails every comparison, so a gap is no swing."""
    if not samples(_SHORTEST_SWING_S) <= stop - start <= samples(_LONGEST_SWING_S):
        return False
    peak_deg = angle_deg(tilts[mover].direction[start:stop], tilts[mover].direction[rest]).max()
    for index, tilt in enumerate(tilts):
        jolt_g = np.sqrt(np.mean(tilt.jolt_g[start:stop] ** 2))
        if index == mover:
            fits = peak_deg < _MOST_TURN_DEG and jolt_g < _MOST_JOLT_G
        else:
            turn_deg = angle_deg(tilt.direction[start:stop], tilt.direction[start]).max()
            fits = turn_deg < _OTHER_SHARE * peak_deg and jolt_g < _MOST_OTHER_JOLT_G
        if not fits:
            return False
    return True


def _foot(turn_deg: Floats, index: int, step: int) -> int:
    """Go down the flank of a swing until it levels out."""
    while 0 <= index + step < len(turn_deg) and turn_deg[index + step] < turn_deg[index] - 0.3:
        index += step
    return index
