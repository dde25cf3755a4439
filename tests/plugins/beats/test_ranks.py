import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from hrv_gui_plugins.beats.ranks import running_quartiles


@pytest.mark.parametrize("reach", [2, 8])
@pytest.mark.parametrize("count", [1, 2, 5, 200])
def test_running_quartiles_equal_numpys_on_a_mirrored_series_with_ties(count, reach):
    values = np.random.default_rng(count).integers(0, 20, count).astype(np.float32)
    windows = sliding_window_view(np.pad(values, reach, "reflect"), 2 * reach + 1)
    assert np.array_equal(running_quartiles(values, reach), np.percentile(windows, [25, 50, 75], axis=1))
