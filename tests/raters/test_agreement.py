import math

import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score

from hrv_gui.model import InputError, Track
from hrv_gui.raters.agreement import agreement

# The worked example of Wikipedia's article on Fleiss's kappa: 10 subjects, 14 raters, kappa 0.210.
WORKED = """0 0 0 0 14, 0 2 6 4 2, 0 0 3 5 6, 0 3 9 2 0, 2 2 8 1 1,
7 7 0 0 0, 3 2 6 3 0, 2 5 3 2 2, 6 5 2 1 0, 0 2 2 3 7"""


def postures(edges, labels):
    return Track("postures", "intervals", edges[:-1], np.diff(edges), labels)


@pytest.mark.parametrize(("kind", "duration"), [("intervals", 10), ("events", 0), ("beats", 0)])
def test_fleiss_kappa_of_the_worked_example(kind, duration):
    said = np.array([np.repeat(list("abcde"), list(map(int, row.split()))) for row in WORKED.split(",")])
    tracks = {str(at): Track("x", kind, np.arange(10) * 10, duration, said[:, at]) for at in range(14)}
    found = agreement(tracks)
    assert found.fleiss_kappa == pytest.approx(0.210, abs=5e-4)
    assert len(found.pairs) == 91
    assert found.pairs[5].kappa == pytest.approx(cohen_kappa_score(said[:, 0], said[:, 6]))


@pytest.mark.parametrize("seed", range(10))
def test_kappa_of_intervals_is_that_of_their_seconds(seed):
    rng = np.random.default_rng(seed)
    tracks, seconds = {}, []
    for rater in "ab":
        edges = np.r_[0, np.sort(rng.choice(np.arange(1, 300), 19, replace=False)), 300]
        labels = rng.choice(["sitting", "standing", "walking", "gap"], 20)
        tracks[rater] = postures(edges, labels).take(labels != "gap")
        seconds.append(np.repeat(labels, np.diff(edges)))
    one, other = seconds
    both, found = (one != "gap") & (other != "gap"), agreement(tracks)
    assert found.pairs[0].kappa == pytest.approx(cohen_kappa_score(one[both], other[both]))
    assert found.pairs[0].both_pct == pytest.approx(
        100 * both.sum() / ((one != "gap") | (other != "gap")).sum()
    )
    assert found.votes.duration[found.disputed].sum() == (one != other).sum()


def test_a_boundary_counts_once_and_a_far_one_is_unpaired():
    labels = ["sitting", "standing", "lying", "sitting"]
    tracks = {"a": postures([0, 10, 20, 30, 60], labels), "b": postures([0, 12, 19, 40, 60], labels)}
    (pair,) = agreement(tracks).pairs
    assert (pair.paired, pair.unpaired) == (2, 2)
    assert (pair.timing_mean_s, pair.timing_bias_s, pair.timing_largest_s) == (1.5, 0.5, 2)


def test_beats_differ_in_class_presence_and_time():
    one = Track("beats", "beats", [1, 2, 3, 4], 0, list("NNVN"))
    other = Track("beats", "beats", [1.02, 2.02, 3.02, 4.5], 0, list("NVVN"))
    found = agreement({"a": one, "b": other})
    assert [tuple(found.said(at).values()) for at in found.disputed] == [("N", "V"), ("N", None), (None, "N")]
    assert (found.pairs[0].both_pct, found.pairs[0].timing_bias_s) == pytest.approx((60, 0.02))


def test_one_class_has_no_kappa_and_unlike_tracks_are_refused():
    events = Track("stand_ups", "events", [5, 50], 0, "stand up")
    found = agreement({"a": events, "b": events})
    assert math.isnan(found.fleiss_kappa)
    assert found.to_json()["pairs"][0]["kappa"] is None
    with pytest.raises(InputError, match="one kind"):
        agreement({"a": events, "b": postures([0, 1], ["lying"])})
