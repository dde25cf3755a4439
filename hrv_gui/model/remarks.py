"""A comment and an "unsure" flag, which any label can carry in two further columns."""

import numpy as np

from hrv_gui.model.errors import InputError
from hrv_gui.model.track import Column, Track

COMMENT, UNSURE = "comment", "unsure"
BLANKS: dict[str, str | bool] = {COMMENT: "", UNSURE: False}
_YES, _NO = {"true", "yes", "1"}, {"false", "no", "0", ""}


def comments(track: Track) -> Column:
    values = track.columns.get(COMMENT)
    is_text = values is not None and values.dtype == object
    return track.columns[COMMENT] if is_text else np.broadcast_to(np.array("", object), len(track))


def unsure(track: Track) -> Column:
    values = track.columns.get(UNSURE)
    is_flag = values is not None and values.dtype == bool
    return track.columns[UNSURE] if is_flag else np.broadcast_to(False, len(track))


def with_remarks(rows: Track, **values: object) -> Track:
    """Refuses to write over a column of that name which holds something else."""
    for title in values.keys() & rows.columns.keys():
        if rows.columns[title].dtype != (object if title == COMMENT else bool):
            raise InputError(f"{rows.name} has a column “{title}” of its own, which holds other values.")
    return rows.replace(columns=rows.columns | values)


def with_remark_types(track: Track) -> Track:
    """A file leaves the types open: blank comments look like missing numbers, and a flag may be 1 or yes."""
    typed: dict[str, object] = {}
    if (texts := track.columns.get(COMMENT)) is not None and texts.dtype.kind == "f":
        typed[COMMENT] = np.array([_text(each) for each in texts.tolist()], object)
    if (flags := track.columns.get(UNSURE)) is not None and flags.dtype != bool:
        words = [_text(each).lower() for each in flags.tolist()]
        if set(words) <= _YES | _NO:
            typed[UNSURE] = np.array([each in _YES for each in words], bool)
    return track.replace(columns=track.columns | typed) if typed else track


def _text(value: float | str) -> str:
    return value if isinstance(value, str) else "" if np.isnan(value) else repr(value).removesuffix(".0")
