"""The events behind an analysis, and each person's mean curve around them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hrv_gui.analyses.orthostatic import responses
from hrv_gui.analyses.orthostatic.responses import HEART_RATE, OVER_TIME, SIDES, Curves
from hrv_gui.model import Floats, Progress, Project
from hrv_gui.store import open_project
from hrv_gui.study.stats.results import Statistics
from hrv_gui.study.stats.samples import BEFORE_AFTER, Moment, moments
from hrv_gui.study.stats.wording import where_text

_PLUGIN = "orthostatic"


@dataclass(frozen=True)
class People:
    """`values` has a row for each person, whose events are in `moments`."""

    x: Floats
    values: Floats
    moments: Sequence[Sequence[Moment]]


@dataclass(frozen=True)
class Events:
    """`rows` gives each event's `panel` and `curve`. The `curves` are by measure, or by side for spectra."""

    rows: pd.DataFrame
    curves: Mapping[tuple[str, float], Mapping[str, tuple[Floats, Floats]]]

    def people(self, panel: str, curve: str, name: str) -> People | None:
        rows = self.rows[(self.rows.panel == panel) & (self.rows.curve == curve)]
        own = [self.curves[key][name] for key in zip(rows.recording, rows.onset, strict=True)]
        known = [bool(np.isfinite(y).any()) for _, y in own]
        if not any(known):
            return None
        # Joined on x, since recordings may have been measured over different spans.
        series = [pd.Series(y, x.round(6)) for (x, y), has in zip(own, known, strict=True) if has]
        events, rows = pd.concat(series, axis=1).sort_index().T, rows[known]
        means = events.groupby(rows.person.to_numpy(), sort=False).mean()
        behind = [moments(rows[rows.person == person]) for person in means.index]
        return People(means.columns.to_numpy(float), means.to_numpy(float), behind)


def has_events(statistics: Statistics) -> bool:
    return statistics.study is not None and any(len(_own(each.used)) for each in statistics.samples)


def read_events(statistics: Statistics, progress: Progress) -> Events:
    """The first factor has a curve for each level, and all else that is kept apart has a panel."""
    assert statistics.study
    plan, parts = statistics.plan, []
    for sample in statistics.samples:
        for cohort in sample.cohorts:
            for level in sample.levels:
                named = {plan.within: level, plan.between: cohort, **sample.where}
                cell = [where_text({name: x}) for name, x in named.items() if name not in ("", BEFORE_AFTER)]
                cell = cell or [sample.context.get("label", "all events")]
                rows = _own(sample.behind(level, cohort))[["person", "recording", "onset", "duration"]]
                parts.append(rows.assign(curve=cell[0], panel=", ".join(cell[1:])))
    rows = pd.concat(parts).drop_duplicates()
    members = [each for each in statistics.study.members if each.name in set(rows.recording)]
    curves: dict[tuple[str, float], dict[str, tuple[Floats, Floats]]] = {}
    for done, member in enumerate(members):
        progress(done / len(members), f"Reading {member.name}")
        with open_project(member.path, read_only=True) as project:
            curves |= {(member.name, onset_s): each for onset_s, each in _curves(project).items()}
    return Events(rows[[key in curves for key in zip(rows.recording, rows.onset, strict=True)]], curves)


def _own(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows.analysis == _PLUGIN] if "analysis" in rows else rows[:0]


def _curves(project: Project) -> dict[float, dict[str, tuple[Floats, Floats]]]:
    found = {}
    for table in project.tracks.values():
        if table.meaning == _PLUGIN and table.run and table.run.plugin == _PLUGIN:
            every: dict[str, Curves] = {
                name: responses.curves(project, table, name)
                for name in (HEART_RATE, *responses.PRESSURES, *OVER_TIME)
            }
            every |= {side: responses.spectra(project, table, side) for side in SIDES}
            for row, onset_s in enumerate(table.onset.tolist()):
                found[onset_s] = {name: (x, values[row]) for name, (x, values) in every.items()}
    return found
