"""Readings of an arm cuff that a person types."""

from hrv_gui.model import InputError, Project, Track
from hrv_gui.model.changes import RowChange

MEANING = "cuff_readings"


def add_cuff_reading(project: Project, time_s: float, systolic_mmhg: float, diastolic_mmhg: float) -> Track:
    """Add a blood pressure reading, or replace the one at that time.

    Parameters
    ----------
    project : Project
        The recording. The reading joins its track of cuff readings, which is made if there is none.
    time_s : float
        When it was taken, in seconds of the recording.
    systolic_mmhg, diastolic_mmhg : float
        The two pressures.

    Returns
    -------
    Track
        All readings.

    Examples
    --------
    >>> hrv_gui.add_cuff_reading(project, 12.0, 124, 78).columns["systolic_mmhg"].tolist()
    [124.0]
    """
    if not 15 < diastolic_mmhg < systolic_mmhg < 300:
        raise InputError("A reading needs a systolic and a lower diastolic pressure in mmHg, such as 120/80.")
    old = project.best(MEANING)
    if old is None:
        if MEANING in project.tracks:
            raise InputError(f"Rename your track {MEANING!r}; cuff readings take that name.")
        old = Track(MEANING, "events", columns={"systolic_mmhg": [], "diastolic_mmhg": []})
    new = old.new_rows(time_s, 0.0, "cuff")
    values = {"systolic_mmhg": float(systolic_mmhg), "diastolic_mmhg": float(diastolic_mmhg)}
    replaced = [row for row, at_s in enumerate(old.onset) if abs(at_s - time_s) < 0.5]
    change = RowChange.of(old, replaced, new.replace(columns=new.columns | values))
    project.apply("Add a cuff reading", *[project.put(old)] * (old.name not in project.tracks), change)
    return project.track(old.name)
