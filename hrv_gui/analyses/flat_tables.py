"""Flat tables with a row for each person or each event."""

from collections.abc import Mapping, Sequence

from hrv_gui.analyses.catalogue import analyses
from hrv_gui.analyses.orthostatic.study import event_table
from hrv_gui.report.digest import Digest, Record, by_person, labelled_values, record_table
from hrv_gui.report.document import Table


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
            **_measures(own),
            "tracks": "; ".join(dict.fromkeys(line for each in own for line in each.tracks_used)),
            "out_of_date": ", ".join(dict.fromkeys(name for each in own for name in each.out_of_date)),
        }
        for person, own in by_person(digests).items()
    ]
    tables = {"person": record_table("A row for each person.", people)}
    if (events := event_table(digests)).rows:
        tables["event"] = events
    return tables


def _measures(digests: Sequence[Digest]) -> dict[str, str | float]:
    own = {name: each.person_values for name, each in analyses().items() if each.person_values}
    values: dict[str, str | float] = {}
    for plugin in dict.fromkeys([*own, *(name for each in digests for name in each.tables)]):
        values |= own[plugin](digests) if plugin in own else labelled_values(digests, plugin)
    return values
