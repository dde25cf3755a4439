import numpy as np
import pytest

from hrv_gui import Track, compare, edits
from hrv_gui.evaluation import points
from hrv_gui.evaluation.points import Earlier


def tracks(seed):
    chance = np.random.default_rng(seed)
    true_s = np.cumsum(chance.uniform(0.1, 0.9, 900))
    found_s = np.append(true_s + chance.normal(0, 0.08, 900), chance.uniform(0, 450, 60))
    return [
        Track(name, "beats", each, 0, chance.choice(list("NNV"), len(each)))
        for name, each in (("found", found_s), ("true", true_s))
    ]


def assert_same(one, other):
    assert one.matrix.tolist() == other.matrix.tolist()
    assert one.scores == pytest.approx(other.scores)
    assert one.errors().fingerprint == other.errors().fingerprint


@pytest.mark.parametrize("seed", range(3))
def test_blocks_give_what_one_piece_gives(seed, monkeypatch):
    whole = compare(*tracks(seed))
    monkeypatch.setattr(points, "_BLOCK", 37)
    assert_same(compare(*tracks(seed)), whole)


def test_pairing_again_around_an_edit_gives_what_pairing_all_gives(monkeypatch):
    monkeypatch.setattr(points, "_BLOCK", 500)  # Few enough for the scores to be updated, not recomputed.
    (found, true), chance, span_s = tracks(0), np.random.default_rng(1), (-9, 999)
    shown = compare(found, true, span_s=span_s)
    for step in range(120):
        row = int(chance.integers(len(found)))
        old_s, new_s = found.onset[row], found.onset[row] + chance.normal(0, 0.5)
        choices = (
            edits.delete(found, [row]),
            edits.set_span(found, row, new_s, new_s),
            edits.add(found, new_s, new_s, "S"),
        )
        found = choices[step % 3].applied_to(found)
        shown = compare(
            found, true, span_s=span_s, earlier=Earlier(shown, (min(old_s, new_s), max(old_s, new_s)))
        )
        assert_same(shown, compare(found, true, span_s=span_s))
