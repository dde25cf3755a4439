"""The little that is kept of each recording for a study's report, and flat tables of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from hrv_gui.model import Description, Project, Run, Source, Track
from hrv_gui.model.names import track_titles
from hrv_gui.model.summary import ROW_COUNT, summary_by_label
from hrv_gui.plugin.runner import description_of
from hrv_gui.report.document import Cell, Table, measurement
from hrv_gui.report.methods import ordered_runs, steps_of

PRINTED_PEOPLE = 100
Record = Mapping[str, str | float]


@dataclass(frozen=True)
class Digest:
    """What a study's report needs of a recording once that is closed."""

    name: str
    person: str
    group: str
    duration_s: float
    simulated: bool
    runs: list[Run]
    plugins: dict[str, str]
    sources: list[str]
    out_of_date: list[str]
    # The main result of each analysis, by its plugin: events whole, and other rows summarised by label.
    tables: dict[str, Track]
    tracks_used: Sequence[str] = ()
    choice_notes: Sequence[str] = ()
    # The other columns of participants.tsv, and the levels of those that differ within people.
    facts: Mapping[str, str] = field(default_factory=dict)
    condition: tuple[str, ...] = ()
    # The title of each track, the sentences for the methods, and the files with their hashes.
    titles: Mapping[str, str] = field(default_factory=dict)
    steps: Sequence[str] = ()
    files: Sequence[Source] = ()

    @classmethod
    def of(cls, project: Project, name: str, person: str, group: str = "") -> "Digest":
        results = [(track, track.run) for track in project.tracks.values() if track.run]
        return cls(
            name,
            person,
            group,
            project.span_s[1] - project.span_s[0],
            bool(project.settings.get("simulated")),
            runs := ordered_runs(project),
            {track.name: run.plugin for track, run in results},
            [source.path for source in project.recording.sources],
            [track.name for track, _ in results if project.is_out_of_date(track)],
            {
                track.name.partition("@")[2] or run.plugin: _reduced(track, run)
                for track, run in results
                if is_main(track) and len(track)
            },
            [
                *(
                    f"{each.meaning} reference: {each.track.name}"
                    for each in project.choices()
                    if each.role == "reference" and each.track is not None
                ),
                *(
                    f"{track.name} from: {', '.join(run.input_tracks)}"
                    for track, run in results
                    if is_main(track) and run.input_tracks
                ),
            ],
            project.choice_notes(),
            titles=track_titles(project.tracks.values()),
            steps=steps_of(project, runs),
            files=project.recording.sources,
        )


def by_person(digests: Sequence[Digest]) -> dict[str, list[Digest]]:
    people: dict[str, list[Digest]] = {}
    for each in digests:
        people.setdefault(each.person, []).append(each)
    return people


def by_case(digests: Sequence[Digest]) -> dict[tuple[str, str], list[Digest]]:
    """By person, and by group and condition as one text. The recordings of a case are repeats."""
    cases: dict[tuple[str, str], list[Digest]] = {}
    for each in digests:
        levels = ", ".join(dict.fromkeys(filter(None, (each.group, *each.condition))))
        cases.setdefault((each.person, levels), []).append(each)
    return cases


def is_main(result: Track) -> bool:
    """Whether it is the table or the intervals that an analysis is run for."""
    if result.run is None:
        return False
    declared = description_of(result.run)
    return bool(declared.row or result.kind == "table") and declared.meaning in ("", result.meaning)


def labelled_values(digests: Sequence[Digest], plugin: str) -> dict[str, float]:
    """A plugin's measures as `PLUGIN_LABEL_MEASURE`, averaged over the recordings."""
    records = []
    for table in tables_of(digests, plugin):
        declared = description_of(table.run) if table.run else Description()
        rows = summary_by_label(table, declared)
        records += [
            {
                "_".join(filter(None, (plugin, str(label), name))): float(values[row])
                for name, values in rows.columns.items()
                if name != ROW_COUNT
            }
            for row, label in enumerate(rows.label)
        ]
    return mean_record(records)


def tables_of(digests: Sequence[Digest], plugin: str) -> list[Track]:
    return [each.tables[plugin] for each in digests if plugin in each.tables]


def _reduced(result: Track, run: Run) -> Track:
    declared = description_of(run)
    return result if declared.row == "event" else summary_by_label(result, declared)


def mean_record(records: Sequence[Record]) -> dict[str, float]:
    columns: dict[str, list[float]] = {}
    for record in records:
        for name, value in record.items():
            if not isinstance(value, str):
                columns.setdefault(name, []).extend([value] if np.isfinite(value) else [])
    return {name: float(np.mean(values)) if values else np.nan for name, values in columns.items()}


def record_table(caption: str, records: Sequence[Record]) -> Table:
    def cell(value: str | float) -> Cell:
        return Cell(value) if isinstance(value, str) else measurement(value)

    names = list(dict.fromkeys(name for record in records for name in record))
    return Table(
        caption, names, [[cell(record.get(name, np.nan)) for name in names] for record in records], 0
    )
