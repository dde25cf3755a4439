"""Beats against beats, and events against events: pairs within a window, and what is left over."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hrv_gui.evaluation.changes import LONGEST_CHANGE_S, STEADY_MARGIN_S, PostureChanges
from hrv_gui.evaluation.classes import MISSED, NO_LABEL, NONE, in_order, names_of, numbered
from hrv_gui.evaluation.comparison import Cases, Comparison, Kind
from hrv_gui.evaluation.matching import closest_pairs
from hrv_gui.evaluation.rules import Rules
from hrv_gui.evaluation.scores import detection_scores, timing_scores
from hrv_gui.model import Floats, Scheme, Track
from hrv_gui.signals import Indices
from hrv_gui.signals.spans import NOTHING, Scope, middles

# In the paced records of MIT-BIH over half the beats are Q; in the others, under 1 %.
PACED_SHARE = 0.1
_BEATLESS_S = 60.0
_BLOCK, _SEARCH_S = 20_000, 30.0
_NOT_CLASS_NAMES = {"": NO_LABEL, MISSED: f"“{MISSED}”", NONE: f"“{NONE}”"}

Totals = tuple[NDArray[Any], dict[str, float]]
"""The matrix and the timing scores."""


@dataclass(frozen=True)
class Earlier:
    """A comparison of the same beats tracks under the same rules, and the span in which they have changed."""

    comparison: Comparison
    changed_s: tuple[float, float]


def compare_beats(
    detected: Track,
    reference: Track,
    rules: Rules,
    scheme: Scheme,
    scope: Scope,
    earlier: Earlier | None = None,
) -> Comparison:
    notes = [f"Beats are paired one to one within {rules.beat_window_s * 1000:g} ms, the closest first."]
    if rules.skip_paced and (reference.label == "Q").sum() > PACED_SHARE * len(reference):
        notes.append(f"Nothing is scored: the recording is paced (over {PACED_SHARE:.0%} of beats are Q).")
        scope = replace(scope, first_s=np.inf)
    elif rules.skip_paced:
        notes.append("Paced recordings are not scored; this is not one.")
    elif not rules.skip_first_s:
        notes.append("The first five minutes and paced recordings, which EC57 leaves out, are scored.")
    if rules.score_beat_classes:
        notes.append(
            "A paired beat is found whatever its class. "
            "F and Q beats that are called S or V do not lower the precision of S or V."
        )
    else:
        notes.append("The classes of beats are not scored.")
        detected, reference = detected.replace(label="beat"), reference.replace(label="beat")

    classes, cases, totals = _paired_in_blocks(
        detected, reference, scheme, scope, rules.beat_window_s, earlier
    )
    if stranded := _stranded(cases.onset[cases.row == len(classes)], reference.onset, scope):
        notes.append(
            f"False beats where the reference has none for over a minute: {stranded:,}. "
            "If that time was never labelled, mark it in an “unscored” track."
        )
    return _comparison("beats", detected, reference, rules, classes, cases, notes, False, totals)


def _stranded(false_s: Floats, true_s: Floats, scope: Scope) -> int:
    """How many false beats lie where the reference has no beat for long."""
    after = np.searchsorted(true_s, false_s)
    starts_s, ends_s = np.full(len(after), scope.start_s, float), np.full(len(after), scope.end_s, float)
    starts_s[after > 0] = true_s[after[after > 0] - 1]
    ends_s[after < len(true_s)] = true_s[after[after < len(true_s)]]
    return int(((ends_s - starts_s > _BEATLESS_S) & (starts_s <= false_s) & (false_s <= ends_s)).sum())


def compare_events(
    detected: Track, reference: Track | PostureChanges, rules: Rules, scheme: Scheme, scope: Scope
) -> Comparison:
    changes = reference if isinstance(reference, PostureChanges) else None
    events = reference.events if isinstance(reference, PostureChanges) else reference
    by_type = detected.meaning == "transitions"
    classes, cases = _paired(detected, events, scheme, scope, rules.event_window_s, by_type, bool(changes))
    notes = [
        f"Events are taken at their middle and paired one to one within {rules.event_window_s:g} s, "
        "the closest first.",
        "A transition is found only with the right type."
        if by_type
        else "A paired event is found whatever its type.",
    ]
    if not changes:
        return _comparison("events", detected, events, rules, classes, cases, notes, by_type)

    unknowable = (cases.row == len(classes)) & ~changes.steady(cases.onset)
    notes += [
        f"The reference is where one posture held for {rules.hold_s:g} s gives way, within "
        f"{LONGEST_CHANGE_S:g} s, to another held as long. The window extends from both ends of that change.",
        f"An unpaired event is false where the labelled posture stays the same for over "
        f"{STEADY_MARGIN_S:g} s on either side. Elsewhere the labels cannot tell, and it is not scored.",
    ]
    result = _comparison("events", detected, events, rules, classes, cases.take(~unknowable), notes, by_type)
    return replace(result, scores=result.scores | {"not_scored": int(unknowable.sum())})


def _paired_in_blocks(
    detected: Track, reference: Track, scheme: Scheme, scope: Scope, window_s: float, earlier: Earlier | None
) -> tuple[tuple[str, ...], Cases, Totals | None]:
    """No pair crosses a pause longer than the window, so blocks cut there can be paired one by one.

    That bounds the memory, and after an edit only its block is paired again.
    """
    pair = (detected, reference)

    def block(start_s: float, end_s: float) -> tuple[Track, Track]:
        one, other = (each.take(slice(*np.searchsorted(each.onset, [start_s, end_s]))) for each in pair)
        return one, other

    def pause(time_s: float, direction: int) -> float:
        near_s = np.sort(
            np.concatenate([each.onset for each in block(time_s - _SEARCH_S, time_s + _SEARCH_S)])
        )
        edges_s = np.r_[time_s - _SEARCH_S, near_s, time_s + _SEARCH_S]
        pauses_s = ((edges_s[1:] + edges_s[:-1]) / 2)[np.diff(edges_s) > window_s + 0.01]
        # Well clear of an edit, since the pause must have been one before it too.
        pauses_s = pauses_s[direction * (pauses_s - time_s) > 2 * window_s + 2][::direction]
        is_points = all(each.end is each.onset for each in pair)
        return float(pauses_s[0]) if len(pauses_s) and is_points else direction * np.inf

    if earlier:
        classes, old = earlier.comparison.columns[:-1], earlier.comparison.cases
        start_s, end_s = pause(earlier.changed_s[0], -1), pause(earlier.changed_s[1], 1)
        changed = block(start_s, end_s)
        if set(_classes(*changed, scheme)) <= set(classes):
            new = _paired(*changed, scheme, scope, window_s, classes=classes)[1]
            replaced = np.flatnonzero((old.onset >= start_s) & (old.onset < end_s))
            first, last = (replaced[0], replaced[-1] + 1) if len(replaced) else (0, 0)
            between = old.take(slice(first, last))
            stays = (between.onset < start_s) | (between.onset >= end_s)
            parts = [old.take(slice(first)), between.take(stays), new, old.take(slice(last, None))]
            return classes, _concatenate_cases(parts), _updated(earlier.comparison, between.take(~stays), new)
    classes = _classes(detected, reference, scheme)
    cuts_s = np.unique([-np.inf, *(pause(each, 1) for each in reference.onset[_BLOCK::_BLOCK]), np.inf])
    parts = [_paired(*block(*span), scheme, scope, window_s, classes=classes)[1] for span in pairwise(cuts_s)]
    return classes, _concatenate_cases(parts), None


def _updated(earlier: Comparison, removed: Cases, added: Cases) -> Totals | None:
    """The totals after an edit, without a pass over all beats. None if that could lose precision."""
    size, count = len(earlier.columns), int(earlier.matrix[:-1, :-1].sum())
    error, bias, sd = (earlier.scores[f"timing_{name}_ms"] for name in ("error", "bias", "sd"))
    gone, new = (1000 * each.offset_s[~np.isnan(each.offset_s)] - bias for each in (removed, added))
    total, before = count - len(gone) + len(new), sd**2 * (count - 1)
    if total < _BLOCK or not (gone**2).sum() <= before / 2:
        return None
    shift = (new.sum() - gone.sum()) / total
    squares = before + (new**2).sum() - (gone**2).sum() - total * shift**2
    timing = {
        "timing_error_ms": float(error * count + np.abs(new + bias).sum() - np.abs(gone + bias).sum())
        / total,
        "timing_bias_ms": float(bias + shift),
        "timing_sd_ms": float(np.sqrt(squares / (total - 1))),
    }
    return earlier.matrix - removed.tally(size, size, False) + added.tally(size, size, False), timing


def _concatenate_cases(parts: list[Cases]) -> Cases:
    def whole(name: str) -> NDArray[Any]:
        return np.concatenate([getattr(part, name) for part in parts])

    onset = whole("onset")
    return Cases(onset, np.broadcast_to(0.0, len(onset)), whole("row"), whole("column"), whole("offset_s"))


def _classes(detected: Track, reference: Track, scheme: Scheme) -> tuple[str, ...]:
    return in_order(
        [name for each in (reference, detected) for name in names_of(each, _NOT_CLASS_NAMES).values()], scheme
    )


def _paired(
    detected: Track,
    reference: Track,
    scheme: Scheme,
    scope: Scope,
    window_s: float,
    by_type: bool = False,
    from_both_ends: bool = False,
    classes: tuple[str, ...] = (),
) -> tuple[tuple[str, ...], Cases]:
    true_names, said_names = names_of(reference, _NOT_CLASS_NAMES), names_of(detected, _NOT_CLASS_NAMES)
    classes = classes or _classes(detected, reference, scheme)
    true_rows, true_s = _scored_rows(reference, scope)
    said_rows, said_s = _scored_rows(detected, scope)
    true = numbered(reference, true_names, classes)[true_rows]
    said = numbered(detected, said_names, classes)[said_rows]
    starts, ends = (reference.onset[true_rows], reference.end[true_rows]) if from_both_ends else (true_s,) * 2

    partner = np.full(len(true), NOTHING, np.intp)
    free = np.ones(len(said), bool)
    # A transition of the right type comes before a closer one of the wrong type.
    rounds = [(true == each, said == each) for each in range(len(classes) if by_type else 0)]
    for wanted, offered in [*rounds, (np.ones(len(true), bool), np.ones(len(said), bool))]:
        rows, candidates = np.flatnonzero(wanted & (partner == NOTHING)), np.flatnonzero(offered & free)
        chosen = closest_pairs(starts[rows], ends[rows], said_s[candidates], window_s)
        taken = candidates[chosen[chosen != NOTHING]]
        partner[rows[chosen != NOTHING]], free[taken] = taken, False

    # NOTHING indexes the appended element, which stands for a miss.
    partner_s, partner_class = np.r_[said_s, np.nan][partner], np.r_[said, len(classes)][partner]
    onsets = np.r_[np.where(partner == NOTHING, true_s, partner_s), said_s[free]]
    cell_type = np.min_scalar_type(-((len(classes) + 2) ** 2))  # It holds the number of any cell.
    cases = Cases(
        onsets,
        np.zeros(len(onsets)),
        np.r_[true, np.full(free.sum(), len(classes))].astype(cell_type),
        np.r_[partner_class, said[free]].astype(cell_type),
        np.r_[partner_s - true_s, np.full(free.sum(), np.nan)],
    )
    # The span is applied after pairing, so that its edge does not split a pair into an error.
    cases = cases.take(scope.spans(np.r_[true_s, said_s[free]]))
    return classes, replace(cases, duration=np.broadcast_to(0.0, len(cases.onset)))


def _scored_rows(track: Track, scope: Scope) -> tuple[Indices, Floats]:
    """The rows outside unscored time and their middles, in time order."""
    times_s = middles(track)
    rows = np.flatnonzero(~scope.excludes(times_s))
    rows = rows[np.argsort(times_s[rows], kind="stable")]
    return rows, times_s[rows]


def _comparison(
    kind: Kind,
    detected: Track,
    reference: Track,
    rules: Rules,
    classes: tuple[str, ...],
    cases: Cases,
    notes: list[str],
    by_type: bool,
    totals: Totals | None = None,
) -> Comparison:
    if totals:
        matrix, timing = totals
    else:
        matrix = cases.tally(len(classes) + 1, len(classes) + 1, by_time=False)
        offsets = cases.offset_s[cases.row == cases.column if by_type else ~np.isnan(cases.offset_s)]
        per_second, unit = (1000, "ms") if kind == "beats" else (1, "s")
        offsets *= per_second
        timing = timing_scores(offsets, unit)
    scores = detection_scores(matrix, by_type) | timing
    rows, columns = (*classes, NONE), (*classes, MISSED)
    return Comparison(
        kind, detected.name, reference.name, rules, rows, columns, matrix, scores, cases, (*notes,)
    )
