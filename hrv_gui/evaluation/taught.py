"""The time whose posture a detector was told. To score it there would flatter it."""

import numpy as np

from hrv_gui.model import Project, Track

# How long the label is that one click makes.
MOMENT_S = 1.0
TAUGHT = "the postures that the detector was told"
TEACHING_LABELS = {each: f"{each}_reference" for each in ("standing", "sitting", "lying")}


def taught_time(project: Project, detected: Track, reference: Track, event_window_s: float) -> Track | None:
    """Each label with the posture that holds it, since one label may settle all of that.

    Of events, the changes at both ends of that posture are left out too.
    """
    names = detected.run.input_tracks if detected.run else ()
    given = [project.tracks[name] for name in names if name in project.tracks]
    calibration = next((each for each in given if each.meaning == "calibration"), None)
    if calibration is None:
        return None
    told = np.isin(calibration.label, list(TEACHING_LABELS.values()))
    if not told.all():  # Beside the calibration's movements, its stretch of standing only sets the axes.
        told &= (calibration.label != TEACHING_LABELS["standing"]) | (calibration.duration <= MOMENT_S + 1e-6)
    if not told.any():
        return None
    starts_s, ends_s = calibration.onset[told], calibration.end[told]
    postures = reference if reference.kind == detected.kind == "intervals" else project.reference("postures")
    if postures is not None:
        for at, rows in enumerate(list(map(postures.between, starts_s, ends_s))):
            starts_s[at] = postures.onset[rows].min(initial=starts_s[at])
            ends_s[at] = postures.end[rows].max(initial=ends_s[at])
    reach_s = 0.0 if detected.kind == "intervals" else event_window_s
    starts_s, ends_s = np.unique([starts_s - reach_s, ends_s + reach_s], axis=1)
    return Track(TAUGHT, "intervals", starts_s, ends_s - starts_s, meaning="unscored")
