"""Medians and quartiles in a moving window."""

import numpy as np

from hrv_gui.signals import Singles

from .compiled import compiled


def running_median(values: Singles, reach: int) -> Singles:
    return np.asarray(running_quartiles(values, reach)[1])


@compiled
def running_quartiles(values: Singles, reach: int) -> Singles:
    """Three rows: the quartiles of the values within `reach` places of each. The ends are mirrored."""
    count, width = len(values), 2 * reach + 1
    out, period = np.empty((3, count), np.float32), max(2 * count - 2, 1)
    if not count:
        return out
    mirrored = np.empty(count + width, np.float32)
    for k in range(len(mirrored)):
        at = k - reach
        if not 0 <= at < count:
            at = min(at % period, period - at % period)
        mirrored[k] = values[at]
    if reach == 2:  # five values need no sorted window
        for k in range(count):
            a, b, c, d, e = mirrored[k], mirrored[k + 1], mirrored[k + 2], mirrored[k + 3], mirrored[k + 4]
            inner = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
            first, second, third, fourth = min(a, b, c, d), min(inner), max(inner), max(a, b, c, d)
            out[0, k], out[1, k] = max(first, min(second, e)), max(second, min(third, e))
            out[2, k] = max(third, min(fourth, e))
        return out
    # The sorted window lies between two sentinels, so that a value is swapped without a branch.
    ordered, rest = np.full(width + 1, 3e38, np.float32), np.full(width + 1, -3e38, np.float32)
    for k in range(len(mirrored)):
        entering, leaving = mirrored[k], mirrored[k - width] if k >= width else np.float32(3e38)
        if k >= width:
            out[0, k - width], out[1, k - width] = ordered[reach - reach // 2], ordered[reach]
            out[2, k - width] = ordered[reach + reach // 2]
        for j in range(width):
            here, following = ordered[j], ordered[j + 1]
            rest[j + 1] = here if here < leaving else following
        for j in range(width):
            ordered[j] = max(rest[j], min(rest[j + 1], entering))
    return out
