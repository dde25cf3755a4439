"""What a study's sections draw on."""

from collections.abc import Sequence
from dataclasses import dataclass

from hrv_gui.analyses.groups.classification import GroupResult
from hrv_gui.report.digest import Digest
from hrv_gui.study.evaluation.pooled import Exclusion, PooledResult, StudyEvaluation
from hrv_gui.study.table import StudyTable


@dataclass(frozen=True)
class StudyFindings:
    """`groups` is the classification, or why there is none. `failures` are of runs for the report."""

    evaluation: StudyEvaluation
    digests: Sequence[Digest]
    groups: GroupResult | str = ""
    failures: Sequence[Exclusion] = ()
    table: StudyTable | None = None

    @property
    def simulated(self) -> int:
        return sum(each.simulated for each in self.digests)

    @property
    def excluded(self) -> list[Exclusion]:
        return [*self.failures, *self.evaluation.excluded]

    def rivals(self) -> list[list[PooledResult]]:
        """The results, grouped by what they detect."""
        alike: dict[tuple[str, str], list[PooledResult]] = {}
        for each in self.evaluation.results:
            alike.setdefault((each.meaning, each.kind), []).append(each)
        return list(alike.values())
