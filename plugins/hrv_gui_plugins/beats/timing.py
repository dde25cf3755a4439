"""Fine timing: each beat is aligned with the mean of its kind, whose R-peak gives the mark."""

import numpy as np

from hrv_gui.signals import Floats, Indices, Singles

from .candidates import WIDTH, cut, unit_rows
from .compiled import compiled
from .polynomial import top_of
from .shapes import evenly, typical

REACH = 8  # samples, 64 ms
PEAK_REACH = 6  # the mark stays this near the middle of a wide complex
HUMP = 10
WITH_BASELINE = 48  # samples
FIT = 3  # samples on each side of the best shift
SAME_KIND = 0.85  # correlation
NEAR_KIND = 0.6
CLEARLY_BETTER = 0.15
MOST_KINDS = 6


class Aligner:
    """Times the beats of one lead, chunk after chunk.

    It remembers which way the main deflection points, so that the mark does not hop between an R and an S
    wave of about the same size.
    """

    def __init__(self) -> None:
        self._polarity = 0

    def follow(self, signal: Singles, marks: Floats) -> None:
        """If existing marks sit on the tips of one wave, prefer that wave."""
        if len(marks) and not self._polarity:
            beats = cut(signal, marks[:: len(marks) // 256 + 1], -WIDTH // 2, WIDTH)
            beats -= np.median(beats, axis=1, keepdims=True)
            for polarity in (1, -1):
                if np.mean(polarity * beats[:, WIDTH // 2] > 0.8 * (polarity * beats).max(axis=1)) > 0.5:
                    self._polarity = polarity

    def r_peaks(self, signal: Singles, band: Singles, position: Floats) -> Floats:
        """The R-peak near each position, in samples of the working signal."""
        start = np.round(position).astype(np.int64)
        peaks, best = position.copy(), np.full(len(position), NEAR_KIND, np.float32)
        left = np.arange(len(position))
        for kind in range(MOST_KINDS):
            if not len(left):
                break
            some = position[evenly(left)]
            template, _ = typical(unit_rows(cut(band, some, -WIDTH // 2, WIDTH)), SAME_KIND)
            # The first round of the commonest kind only makes its template, for which some beats are enough.
            aligned, likeness = _align(band, start[left if kind else left[:: len(left) // 512 + 1]], template)
            enough = min(SAME_KIND, float(likeness.max()) - 1e-6)
            if kind == 0:  # the mean of aligned beats is sharper than that of the first guesses
                template = unit_rows(_mean_beat(band, aligned[likeness >= np.median(likeness)], WIDTH)[None])[
                    0
                ]
                aligned, likeness = _align(band, start, template)
                _try_other_humps(band, template, aligned, likeness)
                # In steady noise even the usual beat fits less well.
                enough = min(SAME_KIND, 2 * float(np.median(likeness)) - 1.1)
            members = aligned[likeness >= enough]
            offsets, polarities = self._main_deflections(_mean_beat(signal, members, WITH_BASELINE)[None])
            if kind == 0:
                self._polarity = int(polarities[0])
            # Noise makes kinds of its own: a beat leaves a commoner kind only for a real and better one.
            margin = CLEARLY_BETTER if len(members) >= 3 else 1
            better = likeness > best[left] + margin * (best[left] > NEAR_KIND)
            peaks[left[better]], best[left[better]] = aligned[better] + offsets[0], likeness[better]
            left = left[likeness < enough]
        alone = np.flatnonzero(best <= NEAR_KIND)
        peaks[alone] += self._main_deflections(
            cut(signal, position[alone], -WITH_BASELINE // 2, WITH_BASELINE)
        )[0]
        return peaks

    def _main_deflections(self, beats: Singles) -> tuple[Floats, Indices]:
        """For each row, the R-peak in samples from its middle, and whether it points up (1) or down (-1)."""
        around, tops, polarity = _deflections(beats, self._polarity)
        return tops + top_of(around), polarity


@compiled
def _deflections(beats: Singles, known_polarity: int) -> tuple[Singles, Indices, Indices]:
    """For each row: the samples around its R-peak, the peak's place from the middle, and its polarity."""
    middle, around = WITH_BASELINE // 2, np.empty((len(beats), 2 * FIT + 1), np.float32)
    tops, polarities = np.empty(len(beats), np.int64), np.empty(len(beats), np.int64)
    for i in range(len(beats)):
        # The baseline is taken before the complex, which may be wide and followed by a tall T wave.
        baseline, core = np.median(beats[i, :middle]), beats[i, middle - PEAK_REACH : middle + PEAK_REACH + 1]
        highest, lowest = core.argmax(), core.argmin()
        up, down = core[highest] - baseline, baseline - core[lowest]
        # Of two large waves, R is the first; that holds whichever way the electrodes are.
        polarity = known_polarity if known_polarity else 1 if highest < lowest else -1
        if (up if polarity == 1 else down) < (0.3 if known_polarity else 0.5) * max(up, down):
            polarity = -polarity
        tops[i], polarities[i] = (highest if polarity == 1 else lowest) - PEAK_REACH, polarity
        for k in range(2 * FIT + 1):
            around[i, k] = (beats[i, middle + tops[i] - FIT + k] - baseline) * polarity
    return around, tops, polarities


def _mean_beat(signal: Singles, position: Floats, width: int) -> Singles:
    return np.asarray(cut(signal, position[:: len(position) // 256 + 1], -width // 2, width).mean(axis=0))


def _try_other_humps(band: Singles, template: Singles, aligned: Floats, likeness: Singles) -> None:
    """A wide complex may have been found by its other edge. Moves those that fit well there."""
    poor = np.flatnonzero(likeness < SAME_KIND)
    start = np.round(aligned[poor]).astype(np.int64)
    for step in (-HUMP, HUMP) if len(poor) else ():
        moved, fit = _align(band, start + step, template)
        better = fit > np.maximum(likeness[poor], 0.95)
        aligned[poor[better]], likeness[poor[better]] = moved[better], fit[better]


def _align(band: Singles, start: Indices, template: Singles) -> tuple[Floats, Singles]:
    """Where the template fits best near each start, and the correlation there."""
    whole, curves, likeness = _correlate(band, start, template)
    return whole + top_of(curves), likeness


@compiled
def _correlate(band: Singles, start: Indices, template: Singles) -> tuple[Indices, Singles, Singles]:
    whole, likeness = np.empty_like(start), np.empty(len(start), np.float32)
    curves = np.empty((len(start), 2 * FIT + 1), np.float32)
    match = np.empty(2 * (REACH + FIT) + 1, np.float32)
    for i in range(len(start)):
        piece = band[start[i] - WIDTH // 2 - REACH - FIT :]
        for shift in range(len(match)):
            total = np.float32(0)
            for k in range(WIDTH):
                total += template[k] * piece[shift + k]
            match[shift] = total
        best = FIT
        for shift in range(FIT, len(match) - FIT):
            if match[shift] > match[best]:
                best = shift
        energy = np.float32(1e-20)
        for k in range(WIDTH):
            energy += piece[best + k] ** 2
        for k in range(2 * FIT + 1):
            curves[i, k] = match[best - FIT + k]
        # The parabola's top, or a beat that falls between two samples would seem less alike.
        bend = max(2 * match[best] - match[best - 1] - match[best + 1], 1e-20)
        slope = min(abs(match[best + 1] - match[best - 1]), bend)
        whole[i] = start[i] + best - REACH - FIT
        likeness[i] = (match[best] + slope * slope / (8 * bend)) / np.sqrt(energy)
    return whole, curves, likeness
