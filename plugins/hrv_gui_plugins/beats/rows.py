"""Arithmetic on features that are held as a row each, with a column a beat."""

import numpy as np

from hrv_gui.signals import Indices, Singles

from .compiled import compiled


@compiled
def shifted(rows: Singles, step: int) -> Singles:
    """The values of the beat that many later."""
    out, count = np.empty_like(rows), rows.shape[1]
    for row in range(len(rows)):
        first, last = min(max(-step, 0), count), max(min(count - step, count), 0)
        source, target = rows[row, max(step, 0) :], out[row, first:]
        for i in range(last - first):
            target[i] = source[i]
        out[row, :first], out[row, max(first, last) :] = rows[row, 0], rows[row, -1]
    return out


@compiled
def means_around(values: Singles, weight: Singles, decay: float) -> Singles:
    """Three rows: the weighted mean of the beats before each, of those after it, and of both."""
    count, kept = len(values), np.float32(decay)
    prior = np.float32(0.02)
    overall = prior * (values * weight).sum() / weight.sum()
    out, weights = np.empty((3, count), np.float32), np.empty((2, count), np.float32)
    before = after = weight_before = weight_after = np.float32(0)
    for i in range(count):
        j = count - 1 - i
        out[0, i], weights[0, i], out[1, j], weights[1, j] = before, weight_before, after, weight_after
        # A beat of no weight does not age the others, so the mean reaches across a run of such beats.
        fade, fade_after = 1 - (1 - kept) * weight[i], 1 - (1 - kept) * weight[j]
        before, weight_before = fade * before + weight[i] * values[i], fade * weight_before + weight[i]
        after, weight_after = (
            fade_after * after + weight[j] * values[j],
            fade_after * weight_after + weight[j],
        )
    for i in range(count):
        out[2, i] = (out[0, i] + out[1, i] + overall) / (weights[0, i] + weights[1, i] + prior)
        out[0, i] = (out[0, i] + overall) / (weights[0, i] + prior)
        out[1, i] = (out[1, i] + overall) / (weights[1, i] + prior)
    return out


@compiled
def cluster_means(cluster: Indices, rows: Singles) -> Singles:
    out, share = np.empty_like(rows), (1 / np.maximum(np.bincount(cluster), 1)).astype(np.float32)
    sums = np.zeros((len(rows), len(share)), np.float32)
    for i in range(len(cluster)):  # beat by beat, so that no sum waits for the one before
        for row in range(len(rows)):
            sums[row, np.uint64(cluster[i])] += rows[row, i]
    for row in range(len(rows)):
        means = sums[row] * share
        for i in range(len(cluster)):
            out[row, i] = means[np.uint64(cluster[i])]
    return out


@compiled
def norms(rows: Singles) -> Singles:
    """Of each column."""
    squares = np.zeros(rows.shape[1], np.float32)
    for row in range(len(rows)):
        for i in range(len(squares)):
            squares[i] += rows[row, i] * rows[row, i]
    return np.sqrt(squares) + np.float32(1e-9)


def stacked(*parts: Singles) -> Singles:
    return np.concatenate([part[None] if part.ndim == 1 else part for part in parts], dtype=np.float32)


def soft(values: Singles) -> Singles:
    """Squeezed into -3 to 3."""
    return np.asarray(3 * values / (1 + np.abs(values)))
