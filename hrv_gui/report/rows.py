"""Flat tables with a row for each person or each event, from the little that is kept of each recording."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from hrv_gui.analyses.orthostatic import responses
from hrv_gui.hrv.zones import shares
from hrv_gui.model import Project, Run, Track
from hrv_gui.report.document import Cell, Table, measurement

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
    events: Track | None
    zones: dict[str, int]
    hurst: dict[str, float]
    tracks_used: Sequence[str] = ()
    choice_notes: Sequence[str] = ()

    @classmethod
    def of(cls, project: Project, name: str, person: str, group: str = "") -> "Digest":
        results = [(track, track.run) for track in project.tracks.values() if track.run]
        made = {run.plugin: track for track, run in results if track.meaning == run.plugin and len(track)}
        zones, hurst = made.get("zones"), made.get("hurst")
        last = ("cumulative_mean", "cumulative_sd")
        return cls(
            name,
            person,
            group,
            project.span_s[1] - project.span_s[0],
            bool(project.settings.get("simulated")),
            [
                run
                for _, run in sorted(
                    results,
                    key=lambda each: (
                        len([key for key in each[1].inputs if key.startswith("track/")]),
                        each[1].plugin,
                    ),
                )
            ],
            {track.name: run.plugin for track, run in results},
            [source.path for source in project.recording.sources],
            [track.name for track, _ in results if project.is_out_of_date(track)],
            made.get("orthostatic"),
            {} if zones is None else {zone: count for zone, count, _, _ in shares(zones)},
            {} if hurst is None else {key: float(hurst.columns[key][-1]) for key in last},
            [
                *(
                    f"{each.meaning} reference: {each.track.name}"
                    for each in project.choices()
                    if each.role == "reference" and each.track is not None
                ),
                *(
                    f"{track.name} from: {', '.join(run.input_tracks)}"
                    for track, run in results
                    if track.meaning == run.plugin and run.input_tracks
                ),
            ],
            project.choice_notes(),
        )


def by_person(digests: Sequence[Digest]) -> dict[str, list[Digest]]:
    people: dict[str, list[Digest]] = {}
    for each in digests:
        people.setdefault(each.person, []).append(each)
    return people


def event_records(digests: Sequence[Digest]) -> list[Record]:
    return [
        {
            "person": each.person,
            "group": each.group,
            "recording": each.name,
            "simulated": str(each.simulated).lower(),
            "onset": float(events.onset[row]),
            "label": str(events.label[row]),
            "valid": "false" if responses.reason(events, row) else "true",
            "reason": responses.reason(events, row),
            **{
                name: float(values[row])
                for name, values in events.columns.items()
                if values.dtype.kind == "f"
            },
            "tracks": ", ".join(events.run.input_tracks if events.run else ()),
            "out_of_date": str(events.name in each.out_of_date).lower(),
        }
        for each in digests
        if (events := each.events) is not None
        for row in range(len(events))
    ]


def mean_response(digests: Sequence[Digest]) -> dict[str, float]:
    """Each measure's mean over the valid events. Empty if there is none."""
    valid = [record for record in event_records(digests) if record["valid"] == "true"]
    return _means([{key: value for key, value in each.items() if key != "onset"} for each in valid])


def flat_tables(digests: Sequence[Digest], scores: Mapping[str, Record]) -> dict[str, Table]:
    """`scores` holds further columns by person."""
    people = [
        {
            "person": person,
            "group": ", ".join(dict.fromkeys(each.group for each in own)),
            "simulated": str(any(each.simulated for each in own)).lower(),
            "recordings": len(own),
            "duration_s": sum(each.duration_s for each in own),
            **scores.get(person, {}),
            **mean_response(own),
            **{f"zone_{zone}_pct": share for zone, share in zone_shares(own).items()},
            **{f"hurst_{name}": value for name, value in mean_hurst(own).items()},
            "tracks": "; ".join(dict.fromkeys(line for each in own for line in each.tracks_used)),
            "out_of_date": ", ".join(dict.fromkeys(name for each in own for name in each.out_of_date)),
        }
        for person, own in by_person(digests).items()
    ]
    tables = {"person": _table("A row for each person.", people)}
    if events := event_records(digests):
        tables["event"] = _table("A row for each event.", events)
    return tables


def zone_shares(digests: Sequence[Digest]) -> dict[str, float]:
    zones = dict.fromkeys(zone for each in digests for zone in each.zones)
    counts = {zone: sum(each.zones.get(zone, 0) for each in digests) for zone in zones}
    return {zone: 100 * count / total for zone, count in counts.items() if (total := sum(counts.values()))}


def mean_hurst(digests: Sequence[Digest]) -> dict[str, float]:
    return _means([each.hurst for each in digests])


def _means(records: Sequence[Record]) -> dict[str, float]:
    columns: dict[str, list[float]] = {}
    for record in records:
        for name, value in record.items():
            if not isinstance(value, str):
                columns.setdefault(name, []).extend([value] if np.isfinite(value) else [])
    return {name: float(np.mean(values)) if values else np.nan for name, values in columns.items()}


def _table(caption: str, records: Sequence[Record]) -> Table:
    def cell(value: str | float) -> Cell:
        return Cell(value) if isinstance(value, str) else measurement(value)

    names = list(dict.fromkeys(name for record in records for name in record))
    return Table(
        caption, names, [[cell(record.get(name, np.nan)) for name in names] for record in records], 0
    )
