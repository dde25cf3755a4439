"""Edits of many labels at once: remarks, search and replace, and pasting. `edits` offers them."""

import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hrv_gui.model.changes import RowChange
from hrv_gui.model.edit_rules import SAME_MOMENT_S
from hrv_gui.model.errors import InputError
from hrv_gui.model.remarks import BLANKS, COMMENT, UNSURE, comments, with_remarks
from hrv_gui.model.remarks import unsure as unsure_flags
from hrv_gui.model.row_rules import TOUCHING_S, confirmed, excludes_overlaps, outside
from hrv_gui.model.track import Column, Track, concatenate_tracks


def remark(
    track: Track, rows: ArrayLike, *, comment: str | None = None, unsure: bool | None = None
) -> RowChange:
    """Give rows a comment, or mark them as unsure. This does not confirm them.

    Parameters
    ----------
    track : Track
        The track.
    rows : array_like
        The indices of the rows.
    comment : str, optional
        The new comment. An empty one removes it.
    unsure : bool, optional
        The new flag.

    Returns
    -------
    RowChange

    Examples
    --------
    >>> project.apply("Doubt", remark(project.track("postures"), [0], comment="slouching", unsure=True))
    >>> project.track("postures").columns["comment"][0]
    'slouching'
    """
    given = {title: value for title, value in ((COMMENT, comment), (UNSURE, unsure)) if value is not None}
    return in_place(track, rows, with_remarks(track.take(np.unique(rows)), **given))


def find(track: Track, text: str, *, in_classes: bool = True, in_comments: bool = True) -> NDArray[np.intp]:
    """Give the rows whose class or comment contains a text, in upper or lower case.

    Parameters
    ----------
    track : Track
        The track.
    text : str
        What to look for.
    in_classes, in_comments : bool
        Where to look.

    Returns
    -------
    ndarray
    """
    pattern, found = re.compile(re.escape(text), re.IGNORECASE), np.zeros(len(track), bool)
    for wanted, values in ((in_classes, track.label), (in_comments, comments(track))):
        if wanted:
            texts = values.tolist()
            matching = set(filter(pattern.search, set(texts)))
            found |= np.fromiter(map(matching.__contains__, texts), bool, len(texts))
    return np.flatnonzero(found)


def replace_text(
    track: Track,
    old: str,
    new: str,
    rows: ArrayLike | None = None,
    *,
    in_classes: bool = True,
    in_comments: bool = True,
) -> RowChange:
    """Replace a text in classes and comments. This does not confirm the rows.

    Parameters
    ----------
    track : Track
        The track.
    old, new : str
        What to look for, in upper or lower case, and what to put there.
    rows : array_like, optional
        The rows to search. By default all are searched.
    in_classes, in_comments : bool
        Where to replace.

    Returns
    -------
    RowChange
    """
    if not old:
        raise InputError("Type the text to replace.")
    found = find(track, old, in_classes=in_classes, in_comments=in_comments)
    found = found if rows is None else np.intersect1d(found, rows)
    pattern, changed = re.compile(re.escape(old), re.IGNORECASE), track.take(found)

    def replaced(texts: Column) -> Column:
        return np.array([pattern.sub(lambda _: new, each).strip() for each in texts.tolist()], object)

    if in_classes:
        labels = replaced(changed.label)
        if ((labels == "") & (changed.label != "")).any():
            raise InputError("That would leave a label without a class.")
        changed = changed.replace(label=labels)
    if in_comments and (comments(changed) != "").any():
        changed = with_remarks(changed, comment=replaced(comments(changed)))
    return in_place(track, found, changed)


def paste(track: Track, copied: Track, shift_s: float = 0.0) -> RowChange:
    """Add rows of any track, with their remarks. They shorten or replace the labels that they overlap.

    Parameters
    ----------
    track : Track
        The track that gets the rows.
    copied : Track
        The rows.
    shift_s : float
        How much later they are placed.

    Returns
    -------
    RowChange
    """
    if copied.kind != track.kind:
        raise InputError(f"{track.name} holds {track.kind}, and the copied labels are {copied.kind}.")
    new = confirmed(track.new_rows(copied.onset + shift_s, copied.duration, copied.label))
    remarks = {COMMENT: comments(copied), UNSURE: unsure_flags(copied)}
    new = with_remarks(new, **{title: each for title, each in remarks.items() if each.astype(bool).any()})
    if not len(new) or track.meaning == "notes":
        return RowChange.of(track, (), new)
    if not excludes_overlaps(track):
        before = np.searchsorted(new.onset, track.onset - SAME_MOMENT_S)
        stacked = before < np.searchsorted(new.onset, track.onset + SAME_MOMENT_S)
        return RowChange.of(track, np.flatnonzero(stacked), new)
    rows = track.between(new.onset[0] + TOUCHING_S, new.end.max() - TOUCHING_S)
    rest = with_remarks(
        track.take(rows), **{title: BLANKS[title] for title in new.columns.keys() - track.columns.keys()}
    )
    reach_s = np.maximum.accumulate(new.end)
    starts = np.r_[True, new.onset[1:] > reach_s[:-1] + TOUCHING_S]
    for start_s, end_s in zip(new.onset[starts], reach_s[np.r_[starts[1:], True]], strict=True):
        covered = (rest.end > start_s + TOUCHING_S) & (rest.onset < end_s - TOUCHING_S)
        if covered.any():
            rest = concatenate_tracks(rest.take(~covered), *outside(rest.take(covered), start_s, end_s))
    return RowChange.of(track, rows, concatenate_tracks(new, rest))


def in_place(track: Track, rows: ArrayLike, new: Track) -> RowChange:
    """Rows keep their places, also among others that start at the same time."""
    places = np.unique(np.asarray(rows, dtype=np.intp))
    return RowChange(track.name, places, track.take(places), places, new)
