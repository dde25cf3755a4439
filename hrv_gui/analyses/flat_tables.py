"""Flat tables with a row for each person or each event."""

from collections.abc import Mapping, Sequence
from functools import partial

from hrv_gui.analyses.catalogue import analyses
from hrv_gui.analyses.orthostatic.study import PLUGIN, event_table, event_types, responses_by_type
from hrv_gui.report.digest import Digest, Record, by_person, labelled_values, record_table
from hrv_gui.report.document import Table


def flat_tables(digests: Sequence[Digest], scores: Mapping[str, Record]) -> dict[str, Table]:
    """A person has a row for each condition. `scores` holds further columns by person."""
    cases: dict[tuple[str, str, tuple[str, ...]], list[Digest]] = {}
    for each in digests:
        cases.setdefault((each.person, each.group, each.condition), []).append(each)
    types = event_types(digests)
    people = [
        {
            "person": person,
            "group": group,
            "simulated": str(any(each.simulated for each in own)).lower(),
            "recordings": len(own),
            "duration_s": sum(each.duration_s for each in own),
            **scores.get(person, {}),
            **_measures(own, types),
            "tracks": "; ".join(dict.fromkeys(line for each in own for line in each.tracks_used)),
            "out_of_date": ", ".join(dict.fromkeys(name for each in own for name in each.out_of_date)),
            **{name: level for each in own for name, level in each.facts.items() if level},
        }
        for (person, group, _), own in cases.items()
    ]
    tables = {
        "person": record_table(
            "A row for each person" + " and condition" * (len(cases) > len(by_person(digests))) + ".", people
        )
    }
    if (events := event_table(digests)).rows:
        tables["event"] = events
    return tables


def _measures(digests: Sequence[Digest], types: Sequence[str]) -> dict[str, str | float]:
    own = {name: each.person_values for name, each in analyses().items() if each.person_values}
    own[PLUGIN] = partial(responses_by_type, types=types)
    values: dict[str, str | float] = {}
    for plugin in dict.fromkeys([*own, *(name for each in digests for name in each.tables)]):
        values |= own[plugin](digests) if plugin in own else labelled_values(digests, plugin)
    return values
