"""Scores across the people of a study. docs/methods/across-people.md explains the methods.

Scores have the names of `Comparison.scores`; `wording.TITLES` and `pooled_wording` put them into words.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from hrv_gui.evaluation.comparison import Kind
from hrv_gui.evaluation.limits import NONE, Limits, difference_limits, exact_limits
from hrv_gui.evaluation.rules import Rules
from hrv_gui.model import Floats, InputError, default_scheme
from hrv_gui.study.evaluation.bland_altman import BlandAltman
from hrv_gui.study.evaluation.sums import (
    TIE,
    Counts,
    Estimate,
    Layout,
    RecordingScore,
    bootstrap_sums,
    headline,
    is_rate,
)

if TYPE_CHECKING:
    import pandas as pd

_STEP = 1e-6


@dataclass(frozen=True)
class Exclusion:
    """A recording that is not in the figures of `result`, or, where that is empty, in those of any."""

    recording: str
    result: str
    reason: str


@dataclass(frozen=True, eq=False)
class PersonScore:
    """All the recordings of one person. `matrix` has the rows and columns of the pooled one."""

    person: str
    group: str
    recordings: tuple[str, ...]
    matrix: Floats
    scores: dict[str, float]


@dataclass(frozen=True, eq=False)
class PooledResult:
    """One result, such as `beats@hamilton`, against its references in all recordings.

    `matrix` is the sum of their matrices (rows: reference), and `scores` are those of that sum. Counts and
    durations among them have no interval. `notes` are sentences on what the reader must know.
    """

    name: str
    meaning: str
    kind: Kind
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    matrix: Floats
    scores: dict[str, Estimate]
    class_scores: dict[str, dict[str, Estimate]]
    people: tuple[PersonScore, ...]
    recordings: tuple[RecordingScore, ...]
    notes: tuple[str, ...] = ()

    @property
    def unit(self) -> str:
        return "s" if self.kind == "intervals" else self.kind

    @property
    def headline(self) -> str:
        """The name of the score to show first: accuracy for intervals, else F1."""
        return headline(self.kind)

    def __repr__(self) -> str:
        found = self.scores[self.headline].value
        return f"<PooledResult {self.name!r}: {self.headline} {found:.2f} in {len(self.people)} people>"

    def to_frame(self, table: str = "scores") -> "pd.DataFrame":
        """Give the scores as a frame.

        Parameters
        ----------
        table : {"scores", "people", "recordings"}
            A row for each pooled score with its 95 % interval, for each person, or for each recording.

        Returns
        -------
        pandas.DataFrame
            The first column, `result`, holds the result's name.
        """
        import pandas as pd

        rows: list[dict[str, Any]]
        if table == "scores":
            rows = [{"score": name} | asdict(each) for name, each in self.scores.items()]
        elif table == "people":
            rows = [{"person": each.person, "group": each.group} | each.scores for each in self.people]
        elif table == "recordings":
            rows = [
                {"recording": each.recording, "person": each.person, "group": each.group} | each.scores
                for each in self.recordings
            ]
        else:
            raise InputError(f"table must be one of scores, people, recordings, not {table!r}")
        return pd.DataFrame([{"result": self.name} | row for row in rows])

    def behind(self, row: str, column: str) -> list[tuple[RecordingScore, float]]:
        """The recordings that add to a cell, with how much, the most first."""
        counts = [(each, each.count(row, column)) for each in self.recordings]
        return sorted((pair for pair in counts if pair[1]), key=lambda pair: -pair[1])


@dataclass(frozen=True)
class PairedDifference:
    """`first` minus `second` for each pooled score, in the recordings where both are scored.

    `better`, `worse` and `tied` count people by the `headline` score, from the side of `first`.
    """

    first: str
    second: str
    people: int
    recordings: int
    scores: dict[str, Estimate]
    headline: str
    better: int
    worse: int
    tied: int


@dataclass(frozen=True, eq=False)
class StudyEvaluation:
    """`results` are ordered by meaning, then name; `differences` hold each pair of one meaning once."""

    study: str
    rules: Rules
    results: tuple[PooledResult, ...]
    differences: tuple[PairedDifference, ...]
    bland_altman: tuple[BlandAltman, ...]
    excluded: tuple[Exclusion, ...]

    def __repr__(self) -> str:
        lines = [f"<StudyEvaluation of {self.study!r}: {len(self.excluded)} exclusions>"]
        return "\n".join(lines + [f"  {each!r}" for each in self.results])

    def to_frame(self, table: str = "scores") -> "pd.DataFrame":
        """Give the scores of all results as one frame.

        Parameters
        ----------
        table : {"scores", "people", "recordings"}
            As for `PooledResult.to_frame`.

        Returns
        -------
        pandas.DataFrame
            The rows of each result, one after another.
        """
        import pandas as pd

        frames = [each.to_frame(table) for each in self.results]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=["result"])

    def result(self, name: str) -> PooledResult:
        for each in self.results:
            if each.name == name:
                return each
        known = ", ".join(each.name for each in self.results) or "none"
        raise InputError(f"{self.study}: no result {name!r} was scored (results: {known})")


def layout_of(recordings: Sequence[RecordingScore]) -> Layout:
    return Layout(recordings, [each.name for each in default_scheme(recordings[0].meaning).classes])


def pool(name: str, recordings: Sequence[RecordingScore], notes: Sequence[str] = ()) -> PooledResult:
    """Add up one or more recordings of one meaning and kind."""
    layout = layout_of(recordings)
    people, sums = layout.by_person(recordings)
    total, draws = sums.sum(axis=0), bootstrap_sums(sums)
    drawn, drawn_classes = list(map(layout.scores, draws)), list(map(layout.class_scores, draws))
    own: dict[str, list[RecordingScore]] = {person: [] for person in people}
    for each in recordings:
        own[each.person].append(each)
    by_person = tuple(
        PersonScore(
            person,
            ", ".join(sorted({each.group for each in own[person] if each.group})),
            tuple(each.recording for each in own[person]),
            layout.matrix(row),
            layout.scores(row),
        )
        for person, row in zip(people, sums, strict=True)
    )
    return PooledResult(
        name,
        recordings[0].meaning,
        layout.kind,
        layout.rows,
        layout.columns,
        layout.matrix(total),
        _estimates(
            layout.scores(total), drawn, _limits(layout, sums, layout.counts) | layout.timing_limits(total)
        ),
        {
            label: _estimates(
                scores,
                [each[label] for each in drawn_classes],
                _limits(layout, sums, partial(layout.class_counts, label=label)),
            )
            for label, scores in layout.class_scores(total).items()
        },
        by_person,
        tuple(recordings),
        tuple(notes),
    )


def paired_difference(first: PooledResult, second: PooledResult) -> PairedDifference | None:
    """None if the two share no recording. Each resample takes the same people for both."""
    shared = {each.recording for each in first.recordings} & {each.recording for each in second.recordings}
    if not shared:
        return None
    sides = [[each for each in side.recordings if each.recording in shared] for side in (first, second)]
    layout = layout_of([*sides[0], *sides[1]])
    ones, others = (layout.by_person(side)[1] for side in sides)

    def minus(one: Floats, other: Floats) -> dict[str, float]:
        taken = layout.scores(other)
        return {name: value - taken[name] for name, value in layout.scores(one).items() if is_rate(name)}

    drawn = list(map(minus, bootstrap_sums(ones), bootstrap_sums(others)))
    leads = [each[first.headline] for each in map(minus, ones, others)]
    better, worse = sum(lead > TIE for lead in leads), sum(lead < -TIE for lead in leads)
    return PairedDifference(
        first.name,
        second.name,
        len(leads),
        len(shared),
        _estimates(minus(ones.sum(axis=0), others.sum(axis=0)), drawn, _paired_limits(layout, ones, others)),
        first.headline,
        better,
        worse,
        len(leads) - better - worse,
    )


def _limits(layout: Layout, sums: Floats, count: Callable[[Floats], dict[str, Counts]]) -> dict[str, Limits]:
    limits, own = {}, list(map(count, sums))
    for name, counts in count(sums.sum(axis=0)).items():
        if counts.trials:
            share, trials = counts.right / counts.trials, _trials(layout, [each[name] for each in own])
            low, high = map(counts.score_of, exact_limits(share * trials, trials))
            limits[name] = low, high
    return limits


def _paired_limits(layout: Layout, ones: Floats, others: Floats) -> dict[str, Limits]:
    limits, seconds = {}, layout.counts(others.sum(axis=0))
    own = [list(map(layout.counts, side)) for side in (ones, others)]
    for name, first in layout.counts(ones.sum(axis=0)).items():
        if first.trials and (second := seconds[name]).trials:
            share, other = first.right / first.trials, second.right / second.trials
            trials = min(_trials(layout, [each[name] for each in side]) for side in own)
            # F1 and kappa are not shares, so the limits are scaled by how fast they follow theirs.
            slope = (first.score_of(share + _STEP) - first.score_of(share)) / _STEP
            difference = first.score_of(share) - second.score_of(other)
            low, high = (
                difference + slope * (limit - (share - other))
                for limit in difference_limits(share - other, trials)
            )
            limits[name] = low, high
    return limits


def _trials(layout: Layout, people: Sequence[Counts]) -> float:
    """Events, beats or seconds. Seconds are far from independent, so if no person differs, people count."""
    shares = [each.right / each.trials for each in people if each.trials]
    if layout.kind == "intervals" and max(shares) - min(shares) < TIE:
        return len(shares)
    return sum(each.trials for each in people)


def _estimates(
    scores: dict[str, float], drawn: Sequence[dict[str, float]], limits: Mapping[str, Limits]
) -> dict[str, Estimate]:
    return {
        name: Estimate.of(
            value, [each[name] for each in drawn] if is_rate(name) else [], limits.get(name, NONE)
        )
        for name, value in scores.items()
    }
