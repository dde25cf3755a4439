"""One recording's comparison cut down to sums, and the scores of such sums added up over people."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hrv_gui.evaluation.comparison import Kind
from hrv_gui.evaluation.limits import NONE, Limits, mean_limits, sd_limits
from hrv_gui.evaluation.scores import class_scores, detection_scores, kappa, percent
from hrv_gui.model import Floats

RESAMPLES = 2000
TIE = 1e-9
_SEED = 0
_EXTRAS = 4


@dataclass(frozen=True, eq=False)
class RecordingScore:
    """A `Comparison` without its moments. `scored_s` is, for postures, the time behind each accuracy."""

    recording: str
    person: str
    group: str
    reference: str
    meaning: str
    kind: Kind
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    matrix: Floats
    scores: dict[str, float]
    scored_s: tuple[float, float] | None = None

    def count(self, row: str, column: str) -> float:
        """What this recording adds to a cell of the pooled matrix."""
        if row not in self.rows or column not in self.columns:
            return 0.0
        return float(self.matrix[self.rows.index(row), self.columns.index(column)])


@dataclass(frozen=True)
class Estimate:
    """A figure with its 95 % interval from resampling people, widened to what the counts allow.

    What is undefined is NaN.
    """

    value: float
    low: float = math.nan
    high: float = math.nan

    @classmethod
    def of(cls, value: float, resampled: Sequence[float], at_least: Limits = NONE) -> "Estimate":
        """An interval of no width would claim certainty, so there is none."""
        known = [each for each in resampled if not math.isnan(each)]
        if not known:
            return cls(value)
        low, high = np.percentile(known, [2.5, 97.5])
        low, high = float(np.fmin(low, at_least[0])), float(np.fmax(high, at_least[1]))
        return cls(value, low, high) if high - low > TIE else cls(value)


@dataclass(frozen=True)
class Counts:
    """`right` of `trials` behind a score. For F1 the trials are all that either side has."""

    right: float
    trials: float
    score_of: Callable[[float], float] = lambda share: 100 * share

    @classmethod
    def of_rates(cls, right: float, true: float, said: float, precision: str) -> dict[str, "Counts"]:
        return {
            "sensitivity_pct": cls(right, true),
            precision: cls(right, said),
            "f1_pct": cls(right, true + said - right, lambda share: 200 * share / (1 + share)),
        }


class Layout:
    """Lays recordings of one meaning, whose classes may differ, out as vectors that can be added."""

    def __init__(self, recordings: Sequence[RecordingScore], order: Sequence[str] = ()) -> None:
        first = recordings[0]
        self.kind, self._by_type = first.kind, first.meaning == "transitions"
        self._of_postures = all(each.scored_s for each in recordings)
        rank = {name: place for place, name in enumerate(order)}
        names = {name for each in recordings for name in each.columns[:-1]}
        self.classes = tuple(sorted(names, key=lambda name: (rank.get(name, len(rank)), name)))
        self.columns = (*self.classes, first.columns[-1])
        self.rows = self.classes if self.kind == "intervals" else (*self.classes, first.rows[-1])
        self._unit = "ms" if self.kind == "beats" else "s"

    def by_person(self, recordings: Sequence[RecordingScore]) -> tuple[list[str], Floats]:
        """The people in the order of their names, and a row of sums for each."""
        places = {name: place for place, name in enumerate(sorted({each.person for each in recordings}))}
        sums = np.zeros((len(places), len(self.rows) * len(self.columns) + _EXTRAS))
        for each in recordings:
            sums[places[each.person]] += self._sums(each)
        return list(places), sums

    def matrix(self, sums: Floats) -> Floats:
        return sums[:-_EXTRAS].reshape(len(self.rows), len(self.columns))

    def scores(self, sums: Floats) -> dict[str, float]:
        matrix, extras = self.matrix(sums), sums[-_EXTRAS:].tolist()
        if self.kind == "intervals":
            right_s, scored_s = float(np.trace(matrix)), float(matrix.sum())
            scores = {"accuracy_pct": percent(right_s, extras[0] if self._of_postures else scored_s)}
            if self._of_postures:
                scores["accuracy_without_no_posture_pct"] = percent(right_s, extras[1])
            return scores | {"kappa": kappa(matrix), "scored_s": scored_s}
        count, absolute, total, squares = extras
        variance = max(squares - total**2 / count, 0) / (count - 1) if count > 1 else math.nan
        return detection_scores(matrix, self._by_type) | {
            f"timing_error_{self._unit}": absolute / count if count else math.nan,
            f"timing_bias_{self._unit}": total / count if count else math.nan,
            f"timing_sd_{self._unit}": math.sqrt(variance),
        }

    def class_scores(self, sums: Floats) -> dict[str, dict[str, float]]:
        return class_scores(self.matrix(sums), self.classes, of_beats=self.kind == "beats")

    def counts(self, sums: Floats) -> dict[str, Counts]:
        matrix, extras = self.matrix(sums), sums[-_EXTRAS:].tolist()
        if self.kind != "intervals":
            right = self.scores(sums)["found"]
            return Counts.of_rates(right, matrix[:-1].sum(), matrix[:, :-1].sum(), "ppv_pct")
        right_s, scored_s = float(np.trace(matrix)), float(matrix.sum())
        counts = {
            "accuracy_pct": Counts(right_s, extras[0] if self._of_postures else scored_s),
            "accuracy_without_no_posture_pct": Counts(right_s, extras[1]),
            "kappa": Counts(right_s, scored_s, lambda share: math.nan),
        }
        if not math.isnan(kappa(matrix)):
            chance = float(matrix.sum(axis=1) @ matrix.sum(axis=0)[:-1]) / scored_s**2
            counts["kappa"] = Counts(
                right_s, scored_s, lambda share: max((share - chance) / (1 - chance), -1)
            )
        return counts

    def class_counts(self, sums: Floats, label: str) -> dict[str, Counts]:
        matrix, place = self.matrix(sums), self.classes.index(label)
        right, precision_pct = matrix[place, place], self.class_scores(sums)[label]["precision_pct"]
        # Some beats count neither for nor against precision, which the score itself knows.
        said = 100 * right / precision_pct if precision_pct > 0 else matrix[:, place].sum()
        return Counts.of_rates(right, matrix[place].sum(), said, "precision_pct")

    def timing_limits(self, sums: Floats) -> dict[str, Limits]:
        count, absolute, total, squares = sums[-_EXTRAS:].tolist()
        if self.kind == "intervals" or count < 2:
            return {}
        variance, of_absolute = (
            max(squares - each**2 / count, 0) / (count - 1) for each in (total, absolute)
        )
        low, high = mean_limits(absolute / count, of_absolute, count)
        return {
            f"timing_error_{self._unit}": (max(low, 0), high),
            f"timing_bias_{self._unit}": mean_limits(total / count, variance, count),
            f"timing_sd_{self._unit}": sd_limits(math.sqrt(variance), count),
        }

    def _sums(self, one: RecordingScore) -> Floats:
        matrix = np.zeros((len(self.rows), len(self.columns)))
        places = [*map(self.classes.index, one.columns[:-1]), len(self.classes)]
        matrix[np.ix_(places[: len(one.rows)], places)] = one.matrix
        if self.kind == "intervals":
            return np.append(matrix, [*(one.scored_s or (0, 0)), 0, 0])
        count = one.scores["found"]
        error, bias, sd = np.nan_to_num(
            [one.scores[f"timing_{name}_{self._unit}"] for name in ("error", "bias", "sd")]
        )
        return np.append(matrix, [count, count * error, count * bias, (count - 1) * sd**2 + count * bias**2])


def bootstrap_sums(sums: Floats) -> list[Floats]:
    """Totals of as many people as there are, drawn with replacement: the same draws on every call."""
    people, random = len(sums), np.random.default_rng(_SEED)
    if people < 2:
        return []
    draws = (np.bincount(random.integers(people, size=people), minlength=people) for _ in range(RESAMPLES))
    return [times @ sums for times in draws]


def is_rate(score: str) -> bool:
    """Counts and durations grow with the study, so they get no interval."""
    return score == "kappa" or score.endswith("_pct") or score.startswith("timing_")


def headline(kind: Kind) -> str:
    """The one score by which results of a kind are ranked."""
    return "accuracy_pct" if kind == "intervals" else "f1_pct"
