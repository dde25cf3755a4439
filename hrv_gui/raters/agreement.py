"""How well raters agree: Cohen's kappa for each pair, Fleiss's for all, and their boundaries."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from hrv_gui.evaluation.classes import NO_LABEL, names_of, numbered
from hrv_gui.evaluation.matching import closest_pairs
from hrv_gui.evaluation.rules import DEFAULT_RULES, Rules
from hrv_gui.evaluation.scores import kappa, percent
from hrv_gui.evaluation.wording import format_number, format_score
from hrv_gui.model import Floats, InputError, Project, Scheme, Track, default_scheme
from hrv_gui.model.roles import CONSENSUS, MERGED, RATER, choose
from hrv_gui.raters.votes import Votes
from hrv_gui.signals import Indices
from hrv_gui.signals.spans import NOTHING, disjoint_spans, extent

if TYPE_CHECKING:
    import pandas as pd

PAIR_HEADINGS = ("Cohen’s kappa", "Same class", "Both labelled", "Timing, mean", "Timing, bias", "Unpaired")
_NOT_RATED = ("notes", "annotations", "review", "unscored")


@dataclass(frozen=True)
class Pair:
    """Kappa and `same_class_pct` are of what both labelled; `both_pct` is its share of what either did.

    The timing is of paired boundaries, events or beats: the second rater's time minus the first's.
    """

    first: str
    second: str
    kappa: float
    same_class_pct: float
    both_pct: float
    timing_mean_s: float
    timing_bias_s: float
    timing_largest_s: float
    paired: int
    unpaired: int


@dataclass(frozen=True, eq=False)
class Agreement:
    """`tracks` holds each rater's track by name, in the order of the columns of `votes`."""

    meaning: str
    kind: str
    tracks: Mapping[str, Track]
    window_s: float
    votes: Votes
    pairs: tuple[Pair, ...]
    fleiss_kappa: float

    @cached_property
    def disputed(self) -> Indices:
        """The items of `votes` on which not all say the same."""
        return np.flatnonzero((self.votes.said != self.votes.said[:, :1]).any(axis=1))

    def __repr__(self) -> str:
        return f"<Agreement on {self.meaning} of {', '.join(self.tracks)}: {len(self.disputed)} disputed>"

    def to_frame(self) -> "pd.DataFrame":
        """Give the agreement of each pair of raters as a frame.

        Returns
        -------
        pandas.DataFrame
            A row a pair, with its names and figures.
        """
        import pandas as pd

        return pd.DataFrame([vars(pair) for pair in self.pairs])

    def said(self, item: int) -> dict[str, str | None]:
        codes = zip(self.tracks, self.votes.said[item].tolist(), strict=True)
        return {rater: None if code == NOTHING else self.votes.classes[code] for rater, code in codes}

    def numbers(self, pair: Pair) -> list[tuple[str, float]]:
        """The text and the value under each of PAIR_HEADINGS."""
        scale, decimals, unit = (1000, 1, "ms") if self.kind == "beats" else (1, 2, "s")
        timing = (scale * pair.timing_mean_s, scale * pair.timing_bias_s)
        return [
            (format_score("kappa", pair.kappa), pair.kappa),
            *((format_score("share_pct", each), each) for each in (pair.same_class_pct, pair.both_pct)),
            *((format_number(each, decimals, unit), each) for each in timing),
            (format_number(pair.unpaired), pair.unpaired),
        ]

    def method(self) -> str:
        timed = self.kind == "intervals"
        what = "the time" if timed else f"the {self.kind}"
        paired = "Starts and ends of one class" if timed else self.kind.capitalize()
        return (
            f"Kappa is of the classes, ungrouped, over {what} that both raters labelled (Cohen 1960) or "
            f"all did (Fleiss 1971); it is undefined where there is one class only. {paired} are paired "
            f"within {self.window_s:g} s. Timing is their mean absolute difference, and its bias is "
            "positive where the second rater is later."
        )

    def to_json(self) -> dict[str, Any]:
        def defined(value: Any) -> Any:
            return None if value != value else value

        votes = self.votes
        return {
            "meaning": self.meaning,
            "kind": self.kind,
            "raters": {rater: track.name for rater, track in self.tracks.items()},
            "window_s": self.window_s,
            "fleiss_kappa": defined(self.fleiss_kappa),
            "pairs": [{key: defined(value) for key, value in asdict(each).items()} for each in self.pairs],
            "disputes": [
                {
                    "onset": float(votes.onset[at]),
                    "duration": float(votes.duration[at]),
                    "said": self.said(at),
                }
                for at in self.disputed.tolist()
            ],
        }


def vote_text(label: str | None) -> str:
    return "(nothing)" if label is None else label or NO_LABEL


def fleiss_kappa(counts: Floats, weights: Floats | None = None) -> float:
    """Of items by classes, holding how many raters chose each. An item counts as often as its weight."""
    if not len(counts):
        return math.nan
    raters = counts[0].sum()
    observed = np.average((counts * (counts - 1)).sum(axis=1), weights=weights) / (raters * (raters - 1))
    chance = ((np.average(counts, axis=0, weights=weights) / raters) ** 2).sum()
    return float((observed - chance) / (1 - chance)) if chance < 1 - 1e-12 else math.nan


def agreement(
    tracks: Mapping[str, Track], rules: Rules = DEFAULT_RULES, scheme: Scheme | None = None
) -> Agreement:
    """Of two or more tracks, by the names of their raters."""
    listed, kinds = list(tracks.values()), {_kind(track) for track in tracks.values()}
    if len(listed) < 2 or len(kinds) > 1 or "table" in kinds:
        held = ", ".join(f"{track.name!r} holds {track.kind}" for track in listed) or "there is none"
        raise InputError(f"agreement needs two or more tracks of one kind of label, but {held}")
    meaning, kind = listed[0].meaning, kinds.pop()
    timed = kind == "intervals"
    window_s = rules.beat_window_s if kind == "beats" else rules.event_window_s
    votes = Votes.of(listed, scheme or default_scheme(meaning), None if timed else window_s)
    weights = votes.duration if timed else np.ones(len(votes.said))
    marked, size = votes.said != NOTHING, len(votes.classes)

    def pair(one: int, other: int) -> Pair:
        both, either = marked[:, one] & marked[:, other], marked[:, one] | marked[:, other]
        matrix = np.zeros((size, size))
        np.add.at(matrix, (votes.said[both, one], votes.said[both, other]), weights[both])
        if timed:
            offsets_s, unpaired = _boundary_offsets(listed[one], listed[other], votes.classes, window_s)
        else:
            middles_s = votes.own_onset[both] + votes.own_duration[both] / 2
            offsets_s, unpaired = middles_s[:, other] - middles_s[:, one], int((either & ~both).sum())
        known_s = offsets_s if len(offsets_s) else np.array([np.nan])
        return Pair(
            first=list(tracks)[one],
            second=list(tracks)[other],
            kappa=kappa(matrix),
            same_class_pct=percent(np.trace(matrix), matrix.sum()),
            both_pct=percent(matrix.sum(), weights[either].sum()),
            timing_mean_s=float(np.abs(known_s).mean()),
            timing_bias_s=float(known_s.mean()),
            timing_largest_s=float(np.abs(known_s).max()),
            paired=len(offsets_s),
            unpaired=unpaired,
        )

    whole = marked.all(axis=1)
    counts = (votes.said[whole][:, :, None] == np.arange(size)).sum(axis=1)
    pairs = tuple(pair(*each) for each in combinations(range(len(listed)), 2))
    return Agreement(
        meaning, kind, dict(tracks), window_s, votes, pairs, fleiss_kappa(counts, weights[whole])
    )


def rated_tracks(project: Project, by_track: bool = False) -> dict[str, dict[str, Track]]:
    """For each meaning that several people have labelled, one track of each; merged ones come last.

    `by_track` lists every track under its own name, whoever made it.
    """
    by_meaning: dict[str, dict[str, list[Track]]] = {}
    for track in sorted(project.tracks.values(), key=lambda each: MERGED in each.info):
        is_rated = track.kind != "table" and track.meaning not in _NOT_RATED and CONSENSUS not in track.info
        if is_rated and len(track) and not track.is_automatic:
            rater = track.name if by_track else str(track.info.get(RATER) or project.author or "you")
            by_meaning.setdefault(track.meaning, {}).setdefault(rater, []).append(track)
    rated = {}
    for meaning, raters in by_meaning.items():
        chosen = {
            rater: picked
            for rater, own in raters.items()
            if (picked := choose(own, project.settings, meaning, "reference").track) is not None
        }
        kind = _kind(next(iter(chosen.values())))
        alike = {rater: track for rater, track in chosen.items() if _kind(track) == kind}
        if len(alike) > 1:
            rated[meaning] = alike
    return rated


def agreement_in(project: Project, meaning: str, rules: Rules = DEFAULT_RULES) -> Agreement:
    """Measure how well raters agree. If one person made all the tracks, those are compared.

    Parameters
    ----------
    project : Project
        The project.
    meaning : str
        What the rows are, such as `beats` or `postures`.
    rules : Rules
        The rules of scoring.

    Returns
    -------
    Agreement

    Examples
    --------
    >>> project.apply("Label again", project.put(project.track("postures").replace(name="again")))
    >>> hrv_gui.agreement_in(project, "postures").to_frame().kappa.tolist()
    [1.0]
    """
    rated = rated_tracks(project, by_track=True) | rated_tracks(project)
    if meaning not in rated:
        raise InputError(
            f"{project.imported.name}: fewer than two raters have labelled {meaning!r} "
            f"(several have labelled: {', '.join(rated) or 'nothing'})"
        )
    return agreement(rated[meaning], rules, project.scheme(meaning))


def _kind(track: Track) -> str:
    """A transition is an event, also where it has a duration."""
    is_change = track.kind == "intervals" and track.meaning in ("transitions", "stand_ups")
    return "events" if is_change else track.kind


def _boundary_offsets(
    one: Track, other: Track, classes: tuple[str, ...], window_s: float
) -> tuple[Floats, int]:
    """An edge between two labels is one boundary. Where both begin or both stop labelling there is none."""
    sides = [disjoint_spans(each, numbered(each, names_of(each, {}), classes)) for each in (one, other)]
    paired: set[tuple[float, float]] = set()
    for code in range(len(classes)):
        for edge in (0, 1):
            ours, theirs = (np.round(side[edge][side[2] == code], 6) for side in sides)
            partner = closest_pairs(ours, ours, theirs, window_s)
            found = partner != NOTHING
            paired.update(zip(ours[found].tolist(), theirs[partner[found]].tolist(), strict=True))
    unpaired = sum(
        len(np.setdiff1d(np.round(np.r_[side[0], side[1]], 6), [each[place] for each in paired]))
        for place, side in enumerate(sides)
    )
    paired -= {(limit_s, limit_s) for limit_s in np.round(extent(one, other), 6).tolist()}
    return np.array([theirs_s - ours_s for ours_s, theirs_s in sorted(paired)]), unpaired
