"""Stand-up responses across people."""

from collections.abc import Sequence

import numpy as np

from hrv_gui.analyses.orthostatic import responses
from hrv_gui.model import Track
from hrv_gui.report.digest import Digest, Record, by_person, mean_record, record_table, tables_of
from hrv_gui.report.document import Table

PLUGIN = "orthostatic"
_STAND_UPS = {"sit-to-stand", "lie-to-stand"}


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
        if (events := each.tables.get(PLUGIN)) is not None
        for row in range(len(events))
    ]


def event_types(digests: Sequence[Digest]) -> list[str]:
    return list(dict.fromkeys(label for each in tables_of(digests, PLUGIN) for label in each.label.tolist()))


def mean_response(digests: Sequence[Digest], label: str | None = None) -> dict[str, float]:
    """Each measure's mean over the valid events, of one type or of all. Empty if there is none."""
    valid = [
        each for each in event_records(digests) if each["valid"] == "true" and label in (None, each["label"])
    ]
    return mean_record([{key: value for key, value in each.items() if key != "onset"} for each in valid])


def responses_by_type(digests: Sequence[Digest], types: Sequence[str]) -> dict[str, float]:
    """Columns without a type are given only where the study has one type, or stand-ups alone."""
    values = mean_response(digests) if len(types) == 1 or set(types) <= _STAND_UPS else {}
    for label in types if len(types) > 1 else ():
        values |= {f"{PLUGIN}_{label}_{name}": mean for name, mean in mean_response(digests, label).items()}
    return values


def event_table(digests: Sequence[Digest]) -> Table:
    return record_table("A row for each event.", event_records(digests))


def person_means(digests: Sequence[Digest], label: str) -> Track:
    """An `orthostatic` table with a row for each person who has a valid event of the type."""
    means = [mean for own in by_person(digests).values() if (mean := mean_response(own, label))]
    columns = {
        name: np.array([each.get(name, np.nan) for each in means])
        for name in {key for m in means for key in m}
    }
    return Track("orthostatic", "table", np.zeros(len(means)), np.zeros(len(means)), "person", columns)
