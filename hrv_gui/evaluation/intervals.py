"""Intervals against intervals, by time: cut at every edge of either track, never sampled."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from hrv_gui.evaluation.classes import NO_LABEL, NO_POSTURE, in_order, names_of, numbered
from hrv_gui.evaluation.comparison import Cases, Comparison
from hrv_gui.evaluation.rules import Rules
from hrv_gui.evaluation.scores import UPRIGHT, kappa, percent
from hrv_gui.model import Floats, Scheme, Track
from hrv_gui.signals.spans import (
    NOTHING,
    ROUNDING_S,
    Scope,
    class_at,
    disjoint_spans,
    inside,
    merge_adjacent_spans,
    touching,
)

_BLANK = {"", NO_POSTURE, NO_LABEL}
# Label files that are rounded to the millisecond overlap by as much.
_NOTED_OVERLAP_S = 0.002


def compare_intervals(
    detected: Track, reference: Track, rules: Rules, scheme: Scheme, scope: Scope
) -> Comparison:
    of_postures = scheme.meaning == "postures"
    groups = scheme.groups if rules.group_classes else {}
    true_names, said_names = names_of(reference, groups), names_of(detected, groups)
    known = {*said_names.values(), *scheme.groups.values(), *(each.name for each in scheme.classes), *_BLANK}
    unknown = set(true_names.values()) - known if rules.skip_unknown_classes and scheme.classes else set()
    classes = in_order({*true_names.values(), *said_names.values()} - unknown - _BLANK, scheme)
    count = len(classes)
    # "Sitting or standing" is no truth to score against. Without `standing`, it is a class like any.
    is_vague = of_postures and {UPRIGHT, "standing"} <= {*true_names.values()}
    is_told = (reference.label != UPRIGHT) | (not is_vague)
    untold_s, reference = reference.duration[~is_told].sum(), reference.take(is_told)

    change_from_s, change_to_s = _changes(reference, scheme)
    reach = change_from_s - rules.no_posture_reach_s, change_to_s + rules.no_posture_reach_s
    starts, ends = scope.cut(reference.onset, reference.end, detected.onset, detected.end, *reach)
    middles, lengths = (starts + ends) / 2, ends - starts
    # Unknown classes are numbered after the scored ones: they are labelled time, but not scored.
    true = class_at(middles, reference, numbered(reference, true_names, (*classes, *sorted(unknown))))
    said = class_at(middles, detected, numbered(detected, said_names, classes))
    labelled, blank = true != NOTHING, said == NOTHING
    scored = labelled & (true < count) & scope.spans(middles) & ~scope.excludes(middles)

    gap_from_s, gap_to_s, _ = merge_adjacent_spans(starts[blank], ends[blank], said[blank])
    adjoining = touching(gap_from_s - ROUNDING_S, gap_to_s + ROUNDING_S, change_from_s, change_to_s)
    excused = scored & inside(middles, gap_from_s[adjoining], gap_to_s[adjoining]) & inside(middles, *reach)
    counted = scored & ~excused if rules.skip_no_posture and of_postures else scored

    cells = true * (count + 1) + np.where(blank, count, said)
    onsets, case_ends, cells = merge_adjacent_spans(starts[counted], ends[counted], cells[counted])
    cases = Cases(onsets, case_ends - onsets, *np.divmod(cells, count + 1), np.full(len(cells), np.nan))
    matrix = cases.tally(count, count + 1, by_time=True).astype(np.float64)
    right_s = lengths[scored & (true == said)].sum()
    scores = {"accuracy_pct": percent(right_s, lengths[scored].sum())}
    if of_postures:
        scores["accuracy_without_no_posture_pct"] = percent(right_s, lengths[scored & ~excused].sum())
    scores |= {
        "kappa": kappa(matrix),
        "scored_s": float(lengths[counted].sum()),
        "unlabelled_pct": percent(lengths[~labelled].sum(), lengths.sum()),
        "left_out_pct": percent(lengths[labelled & ~counted].sum(), lengths.sum()),
    }

    columns = (*classes, NO_POSTURE if of_postures else NO_LABEL)
    notes = [
        f"Compared by time. Time without a reference label is not scored; “{columns[-1]}” counts as wrong.",
        *_grouping_notes(true_names | said_names, scheme),
        *_overlap_notes(reference, detected),
    ]
    if of_postures:
        notes.append(_no_posture_note(rules, lengths[excused].sum()))
        notes += _upright_notes(matrix, classes, untold_s)
    if unknown:
        unknown_s = {name: lengths[true == count + place].sum() for place, name in enumerate(sorted(unknown))}
        listed = ", ".join(f"{name} ({seconds:,.0f} s)" for name, seconds in unknown_s.items())
        notes.append(f"Not scored, since neither the label scheme nor the detector has the class: {listed}.")
    return Comparison(
        "intervals", detected.name, reference.name, rules, classes, columns, matrix, scores, cases, (*notes,)
    )


def _changes(reference: Track, scheme: Scheme) -> tuple[Floats, Floats]:
    """From the end of each posture to the start of the next. To start walking is no change of posture."""
    names = names_of(reference, scheme.groups)
    classes = numbered(reference, names, sorted(set(names.values()) - _BLANK))
    starts, ends, _ = merge_adjacent_spans(*disjoint_spans(reference, classes), across_s=np.inf)
    return ends[:-1], starts[1:]


def _no_posture_note(rules: Rules, excused_s: float) -> str:
    where = (
        "all but the first accuracy" if rules.skip_no_posture else "the second accuracy, and no other score"
    )
    return (
        f"“No posture” that adjoins a true change of posture, up to {rules.no_posture_reach_s:g} s from it "
        f"({excused_s:,.1f} s in all), is left out of {where}."
    )


def _upright_notes(matrix: Floats, classes: Sequence[str], untold_s: float) -> Iterator[str]:
    if untold_s:
        yield f"Where the reference says “{UPRIGHT}” ({untold_s:,.0f} s), it counts as having no label."
    place = classes.index(UPRIGHT) if UPRIGHT in classes else None
    if place is not None and not matrix[place].sum() and (upright_s := matrix[:, place].sum()):
        share_pct, rest_pct = (
            percent(upright_s, matrix.sum()),
            percent(matrix.trace(), matrix.sum() - upright_s),
        )
        yield (
            f"“{UPRIGHT}” means that the detector could not tell sitting from standing. That is "
            f"{share_pct:.1f} % of the scored time, and counts as wrong."
            + f" Of the other time, {rest_pct:.1f} % is right."
            * bool(np.isfinite(rest_pct))
        )


def _grouping_notes(names: Mapping[str, str], scheme: Scheme) -> Iterator[str]:
    grouped = {label: name for label, name in names.items() if label != name}
    for group in in_order(grouped.values(), scheme):
        members = in_order((label for label, name in grouped.items() if name == group), scheme)
        yield f"Counted as {group}: {', '.join(members)}."


def _overlap_notes(*tracks: Track) -> Iterator[str]:
    for track in tracks:
        if (np.maximum.accumulate(track.end)[:-1] - track.onset[1:] > _NOTED_OVERLAP_S).any():
            yield f"Intervals of {track.name} overlap: there the one that starts later counts."
