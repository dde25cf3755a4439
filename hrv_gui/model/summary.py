"""The rows of a result, reduced to one for each label in the way that its plugin declares."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from hrv_gui.model.channel import Floats
from hrv_gui.model.description import Description, Summary
from hrv_gui.model.track import Track

ROW_COUNT = "rows"
_SUMMARIES: dict[Summary, Callable[[Floats], float]] = {
    "mean": np.mean,
    "median": np.median,
    "sum": np.sum,
    "min": np.min,
    "max": np.max,
    "last": lambda values: values[-1],
}


def is_valid(table: Track) -> NDArray[np.bool_]:
    values = table.columns.get("valid")
    return values if values is not None and values.dtype == bool else np.ones(len(table), bool)


def measure_names(table: Track, description: Description) -> list[str]:
    """A column of numbers is a measure unless it is declared otherwise."""
    numeric = (name for name, values in table.columns.items() if values.dtype.kind == "f")
    return [name for name in numeric if description.column(name).summary != "none"]


def summarise(values: Floats, summary: Summary) -> float:
    """Withheld values are left out."""
    given = values[np.isfinite(values)]
    return float(_SUMMARIES[summary](given)) if len(given) else np.nan


def summary_by_label(table: Track, description: Description) -> Track:
    """Of the valid rows. The column `rows` counts them."""
    valid = table.take(is_valid(table))
    parts = {label: valid.take(valid.label == label) for label in dict.fromkeys(valid.label.tolist())}
    columns = {
        name: [summarise(part.columns[name], description.column(name).summary) for part in parts.values()]
        for name in measure_names(table, description)
    }
    return table.replace(
        kind="table",
        onset=[part.onset[0] for part in parts.values()],
        duration=[part.end.max() - part.onset[0] for part in parts.values()],
        label=list(parts),
        columns={ROW_COUNT: [float(len(part)) for part in parts.values()]} | columns,
    )
