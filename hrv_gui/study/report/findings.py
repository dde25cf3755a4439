"""What a study's sections draw on."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from hrv_gui.analyses.groups.classification import GroupResult
from hrv_gui.model import InputError
from hrv_gui.raters.agreement import Pair
from hrv_gui.report.digest import Digest
from hrv_gui.study.evaluation.pooled import Exclusion, PooledResult, StudyEvaluation
from hrv_gui.study.evaluation.scoring import NO_RESULT
from hrv_gui.study.members import Study
from hrv_gui.study.stats.results import Statistics
from hrv_gui.study.table import StudyTable


@dataclass(frozen=True)
class Rating:
    """How well two raters agree in one recording. `numbers` has a text and a value for each heading."""

    recording: str
    meaning: str
    pair: Pair
    numbers: Sequence[tuple[str, float]]
    fleiss_kappa: float
    cautions: Sequence[str]


@dataclass(frozen=True)
class StudyFindings:
    """`groups` is the classification of the events `classified`, or why there is none.

    `failures` are of runs for the report. `statistics` holds each saved analysis, or why it cannot be made.
    """

    evaluation: StudyEvaluation
    digests: Sequence[Digest]
    groups: GroupResult | str = ""
    failures: Sequence[Exclusion] = ()
    table: StudyTable | None = None
    study: Study | None = None
    statistics: Mapping[str, Statistics | InputError] = field(default_factory=dict)
    ratings: Sequence[Rating] = ()
    classified: str = ""

    @property
    def simulated(self) -> int:
        return sum(each.simulated for each in self.digests)

    @property
    def excluded(self) -> list[Exclusion]:
        """Labels alone ask for no evaluation: a detector must have been scored somewhere."""
        scored = {each.name for each in self.evaluation.results}
        asked = (e for e in self.evaluation.excluded if e.reason != NO_RESULT or e.result in scored)
        return [*self.failures, *asked]

    @property
    def analyses(self) -> list[Statistics]:
        return [each for each in self.statistics.values() if isinstance(each, Statistics)]

    @cached_property
    def _titles(self) -> dict[str, str]:
        titles = {name: title for each in self.digests for name, title in each.titles.items()}
        counts = Counter(titles.values())
        # Tracks that never meet in one recording may share a title, and must stay apart here.
        return {name: title if counts[title] == 1 else name for name, title in titles.items()}

    def title(self, track: str) -> str:
        """What the window calls a track."""
        return self._titles.get(track, track)

    def rivals(self) -> list[list[PooledResult]]:
        """The results, grouped by what they detect."""
        alike: dict[tuple[str, str], list[PooledResult]] = {}
        for each in self.evaluation.results:
            alike.setdefault((each.meaning, each.kind), []).append(each)
        return list(alike.values())
