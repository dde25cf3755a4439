"""Times and rows out of pandas frames, without a guess at a unit."""

from typing import TYPE_CHECKING, Any

import numpy as np

from hrv_gui.model.channel import Floats
from hrv_gui.model.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def numbers(values: Any, title: str) -> Floats:
    """Missing values become NaN. Dates and timedeltas are refused, since numpy would count their ticks."""
    try:
        if getattr(getattr(values, "dtype", None), "kind", np.asarray(values).dtype.kind) not in "mMc":
            if hasattr(values, "to_numpy"):
                return values.to_numpy(dtype=np.float64, na_value=np.nan)
            return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{title} must hold plain numbers")


def seconds(values: Any, title: str) -> Floats:
    """From numbers, which are seconds already, or from timedeltas."""
    array = np.asarray(values)
    return array / np.timedelta64(1, "s") if array.dtype.kind == "m" else numbers(values, title)


def track_arguments(frame: "pd.DataFrame", name: str, kind: str | None, meaning: str) -> dict[str, Any]:
    """The kind and the rows, as `Track` takes them."""
    columns = {str(title): values for title, values in frame.items()}
    if len(columns) < frame.shape[1]:
        raise InputError(f"track {name!r}: two columns have the same name")
    if "onset" not in columns:
        raise InputError(f"track {name!r}: needs a column 'onset' in seconds (columns: {', '.join(columns)})")
    onset, duration = seconds(columns.pop("onset"), f"track {name!r}: onset"), np.zeros(len(frame))
    if "duration" in columns:
        duration = seconds(columns.pop("duration"), f"track {name!r}: duration")
    elif "end" in columns:
        duration = seconds(columns.pop("end"), f"track {name!r}: end") - onset
    if not np.isfinite(onset + duration).all() or (duration < 0).any():
        raise InputError(f"track {name!r}: a row lacks a time, or ends before it starts")
    kind = kind or ("beats" if meaning == "beats" else "intervals" if duration.any() else "events")

    def texts(values: "pd.Series") -> Any:
        return values.astype(object).where(values.notna(), "").to_numpy(dtype=str)

    def cells(values: "pd.Series") -> Any:
        if values.dtype == bool:
            return values.to_numpy(copy=True)
        return numbers(values, name).copy() if values.dtype.kind in "iuf" else texts(values)

    label = texts(columns.pop("label")) if "label" in columns else "N" if kind == "beats" else ""
    further = {title: cells(values) for title, values in columns.items()}
    # Copies, so that a later change to the frame does not reach the track.
    return {
        "kind": kind,
        "onset": onset.copy(),
        "duration": duration.copy(),
        "label": label,
        "columns": further,
    }
