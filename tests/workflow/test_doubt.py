import numpy as np

from hrv_gui.model import Track
from hrv_gui.workflow.review.doubt import doubts


def test_beats_that_only_one_detector_has_are_listed_once():
    def detector(*onset):
        return Track("beats", "beats", onset, 0, "N", {"confidence": np.ones(len(onset)), "reason": ""})

    listed = doubts(detector(1, 2, 3, 4), [detector(1, 2.1, 2.5, 3), detector(1, 2, 2.52, 3, 4)])
    assert list(listed.onset) == [2.5, 4]
    assert set(listed.label) == {"detectors disagree"}
