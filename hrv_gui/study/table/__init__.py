"""A study's results as one table, with a row for each value."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hrv_gui.model import Cancelled, Description, HrvGuiError, InputError, Progress, no_progress
from hrv_gui.model.summary import measure_names
from hrv_gui.study.design import Factor, factors_of, levels_of
from hrv_gui.study.members import Member, Study, open_study
from hrv_gui.study.protocol import ExclusionRule, ManualExclusion, Protocol
from hrv_gui.study.table.results import Results, protocol_stamp, results_of
from hrv_gui.study.table.rows import SAME_ONSET_S, Cells, value_cells
from hrv_gui.workflow.running import table_name

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["StudyTable", "read_table", "study_table"]

# The columns after those of the design, each with the sentence that explains it.
COLUMNS = {
    "analysis": "The plugin that gave the value.",
    "label": "The phase, the event type or the span that was measured.",
    "onset": "The start of the span or event, in seconds of the recording.",
    "duration": "The length of the span in seconds; 0 for an event.",
    "measure": "What was measured.",
    "value": "The value. It is missing where it was withheld.",
    "usable_pct": "The share of the span's time that usable beats cover, in %.",
    "valid": "Whether the value counts. Leave out the rows where it is false.",
    "reason": "Why the value does not count.",
    "corrected_pct": "The share of the span's intervals that the artefact rule corrected or left out, in %.",
    "unit": "The unit of the value.",
    "event": "The event type, for an event and for a phase around one.",
    "phase": "The phase's name without its event type.",
    "excluded": "The exclusion rule that applies, or 'by hand'.",
    "warning": "Why a value that counts may be less reliable.",
    "table": "The name of the table, where a recording has several of one plugin.",
}
RULE_COLUMNS = ("corrected_pct", "usable_pct", "duration")
_ROW = ["recording", "label", "onset", "duration"]
_TYPES = dict.fromkeys(("onset", "duration", "value", "usable_pct", "corrected_pct"), "float64") | {
    "valid": "bool"
}


@dataclass(frozen=True)
class StudyTable:
    """`design` has a row a recording, and `analyses` the plugins' descriptions. `notes` are for the user."""

    long: "pd.DataFrame"
    design: "pd.DataFrame"
    factors: tuple[Factor, ...]
    analyses: Mapping[str, Description]
    protocol: Protocol
    notes: tuple[str, ...]


def study_table(
    study: Study | str | Path, *, wide: bool = False, progress: Progress = no_progress
) -> "pd.DataFrame":
    """Give the results of every table plugin in a study as one frame, with its exclusions applied.

    Parameters
    ----------
    study : Study | str | Path
        The study, or its folder.
    wide : bool
        Give a row for each recording and a column for each label and measure, with the valid repeats
        averaged. Otherwise there is a row for each value.
    progress : callable
        Is called with the share that is done and a text.

    Returns
    -------
    pandas.DataFrame
        `person`, `recording` and the columns of participants.tsv. The long table then has `analysis`,
        `label`, `onset`, `duration`, `measure`, `value`, `usable_pct`, `valid`, `reason` and more.

    Examples
    --------
    >>> outcome = hrv_gui.run_batch(study, hrv_gui.Chain.of("hrv"), jobs=1)
    >>> len(hrv_gui.study_table(study).query("measure == 'rmssd_ms' and valid"))
    2
    """
    from hrv_gui.study.table.wide import wide_table

    table = read_table(study, progress)
    return wide_table(table)[0] if wide else table.long


def read_table(
    study: Study | str | Path, progress: Progress = no_progress, protocol: Protocol | None = None
) -> StudyTable:
    """A `protocol` is tried in place of the saved one."""
    import pandas as pd

    study = study if isinstance(study, Study) else open_study(study)
    protocol, notes = protocol or Protocol.load(study.path), list(study.notes)
    key, found = protocol_stamp(protocol), dict[int, Results]()
    for place, member in enumerate(study.members):
        progress(place / len(study.members), f"Reading {member.name}")
        try:
            found[place] = results_of(member.path, protocol, key)
        except Cancelled:
            raise
        except HrvGuiError as error:
            notes.append(f"{member.name} is not in the table: {error}")

    factors = factors_of(study, reserved=COLUMNS)
    design = pd.DataFrame(
        [[each.person, each.name, *levels_of(each, factors)] for each in study.members],
        columns=["person", "recording", *(each.name for each in factors)],
        dtype=str,
    )
    places, columns, analyses = _gather(study.members, found, protocol)
    values = pd.DataFrame({name: pd.Series(columns[name], dtype=_TYPES.get(name, str)) for name in COLUMNS})
    long = pd.concat([design.iloc[places].reset_index(drop=True), values], axis=1)
    notes += _notes(study, found, protocol, long)
    return StudyTable(long, design, factors, analyses, protocol, tuple(notes))


def exclusion_counts(table: StudyTable) -> "pd.DataFrame":
    """For each analysis and reason: the values that do not count, and their rows, recordings and people.

    `excluded` tells exclusions by rule or by hand from values that the analysis withheld.
    """
    import pandas as pd

    left_out = table.long[~table.long.valid]
    rows = [
        (*cause, len(own), len(own.drop_duplicates(_ROW)), own.recording.nunique(), own.person.nunique())
        for cause, own in left_out.groupby(["analysis", "excluded", "reason"], sort=False)
    ]
    counts = pd.DataFrame(
        rows, columns=["analysis", "excluded", "reason", "values", "rows", "recordings", "people"]
    )
    return counts.sort_values("excluded", key=lambda each: each == "", kind="stable", ignore_index=True)


def check_exclusions(table: StudyTable, added: Sequence[ExclusionRule | ManualExclusion]) -> None:
    """A slip of the keys must not pass for an exclusion that found nothing to exclude."""
    long = table.long
    for each in added:
        if isinstance(each, ExclusionRule):
            known = {*RULE_COLUMNS, *long.measure.unique()}
            known |= {column.name for described in table.analyses.values() for column in described.columns}
            if each.column not in known:
                raise InputError(
                    f"no result has a column {each.column!r}; "
                    f"a rule takes {', '.join(RULE_COLUMNS)} or a measure"
                )
            continue
        rows = long if each.analysis or each.label or each.onset is not None else table.design
        for name in ("person", "recording", "analysis", "label"):
            rows = rows[rows[name] == value] if (value := getattr(each, name)) else rows
        if each.onset is not None:
            rows = rows[(rows.onset - each.onset).abs() < SAME_ONSET_S]
        if rows.empty:
            raise InputError(f"the table has no row for {each.describe()}")


def _gather(
    members: Sequence[Member], found: Mapping[int, Results], protocol: Protocol
) -> tuple[Any, Cells, dict[str, Description]]:
    """The member of each row, and the columns."""
    tables = [
        (place, each, run)
        for place, results in found.items()
        for each in results.tables
        if (run := each.run) and len(each) and measure_names(each, run.description)
    ]
    # Tables of one plugin that share a label were made with other settings, and must not pass for repeats.
    names_by_label: dict[tuple[str, str], set[str]] = defaultdict(set)
    for _, each, run in tables:
        for label in set(each.label.tolist()):
            names_by_label[run.plugin, label].add(table_name(run.parameters))
    parts: dict[str, list[Any]] = {name: [np.empty(0, _TYPES.get(name, object))] for name in COLUMNS}
    places, analyses = [np.empty(0, int)], dict[str, Description]()
    for place, each, run in tables:
        name, is_out_of_date = table_name(run.parameters), each.name in found[place].out_of_date
        own = tuple(label for label in set(each.label.tolist()) if len(names_by_label[run.plugin, label]) > 1)
        if name and own:
            each = each.replace(
                label=[f"{label} ({name})" if label in own else label for label in each.label]
            )
        cells = value_cells(each, run, members[place], protocol, is_out_of_date)
        cells |= {"analysis": np.array(run.plugin, object), "table": np.array(name, object)}
        for title, values in cells.items():
            parts[title].append(np.broadcast_to(values, cells["value"].shape).ravel())
        places.append(np.full(cells["value"].size, place))
        analyses.setdefault(run.plugin, run.description)
    return np.concatenate(places), {title: np.concatenate(each) for title, each in parts.items()}, analyses


def _notes(study: Study, found: Mapping[int, Results], protocol: Protocol, long: "pd.DataFrame") -> list[str]:
    def listed(names: Sequence[str]) -> str:
        return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")

    notes = [f"{name} was not imported, so it is not in the table." for name in study.failures]
    readable = {study.members[place].name: results for place, results in found.items()}
    if stale := [name for name, results in readable.items() if results.out_of_date]:
        notes.append(f"Results are out of date, and do not count, in {listed(stale)}. Run the batch again.")
    settings: dict[str, set[str]] = defaultdict(set)
    having: dict[str, set[str]] = defaultdict(set)
    for name, results in readable.items():
        for run in (each.run for each in results.tables if each.run and len(each)):
            title = f"{run.plugin} {table_name(run.parameters)}".strip()
            settings[title].add(repr((run.version, sorted(run.parameters.items()))))
            having[title].add(name)
    for title, names in having.items():
        if lacking := [name for name in readable if name not in names]:
            notes.append(f"{title} has no result in {listed(lacking)}.")
        if len(settings[title]) > 1:
            notes.append(f"{title} was not run with the same settings in all recordings. Run it as a batch.")
    for rule in protocol.rules:
        if rule.column in ("corrected_pct", "usable_pct"):
            unknown = long.analysis[long.valid & long[rule.column].isna()].unique().tolist()
            notes += [
                f"{each} has no {rule.column}, so the rule on it does not apply there." for each in unknown
            ]
    return notes
