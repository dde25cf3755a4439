import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hrv_gui.signals.spans import difference, in_union, union

pairs = st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), max_size=6)


@given(pairs, pairs)
def test_spans_behave_like_sets_of_seconds(first, second):
    spans, holes = (union(np.array(each, float).reshape(-1, 2)) for each in (first, second))
    kept, removed = ({s for start, end in each for s in range(start, end)} for each in (first, second))
    assert set(np.flatnonzero(in_union(np.arange(30) + 0.5, difference(spans, holes)))) == kept - removed
