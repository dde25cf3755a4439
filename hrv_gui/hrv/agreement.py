"""How well two tracks of beats agree in each HRV measure, such as optical pulses and R-peaks."""

import numpy as np

from hrv_gui.hrv.measures import MEASURES, measure
from hrv_gui.hrv.series import rr_series
from hrv_gui.model import Project, Track

AGREEMENT_HEADINGS = {
    "reference": "Reference",
    "detected": "Detected",
    "bias": "Bias",
    "sd": "SD of differences",
    "windows": "Windows",
}
_WINDOW_S, _MOST_WINDOWS = 300.0, 12


def hrv_agreement(project: Project, detected_name: str, reference_name: str) -> Track:
    """Measure HRV from two tracks of beats, in the same windows of 5 minutes.

    A window counts for a measure if both tracks give it. A long recording has 12, at even steps.

    Parameters
    ----------
    project : Project
        The recording.
    detected_name, reference_name : str
        The names of the two tracks.

    Returns
    -------
    Track
        A table with a row for each measure: the two means, the mean (`bias`) and the `sd` of detected minus
        reference, and the number of `windows`.

    Examples
    --------
    >>> float(hrv_gui.hrv_agreement(project, "beats", "beats").columns["bias"].max())
    0.0
    """
    tracks = [project.track(name) for name in (reference_name, detected_name)]
    series = [rr_series(each, quality=project.quality_of(each)) for each in tracks]
    start_s = max(each.onset[0] if len(each) else np.inf for each in tracks)
    length_s = max(min(each.onset[-1] if len(each) else -np.inf for each in tracks) - start_s, 0.0)
    count, window_s = (
        min(max(int(length_s // _WINDOW_S), int(length_s > 0)), _MOST_WINDOWS),
        min(length_s, _WINDOW_S),
    )
    found = [
        [measure(each, at_s, at_s + window_s).values for each in series]
        for at_s in start_s + np.linspace(0, length_s - window_s, count)
    ]
    names, rows = [], []
    for name in MEASURES:
        pairs = np.reshape([[each.get(name, np.nan) for each in both] for both in found], (-1, 2))
        if len(pairs := pairs[np.isfinite(pairs).all(axis=1)]):
            differences = pairs[:, 1] - pairs[:, 0]
            spread = differences.std(ddof=1) if len(pairs) > 1 else np.nan
            names.append(name)
            rows.append((*pairs.mean(axis=0), differences.mean(), spread, len(pairs)))
    columns = dict(zip(AGREEMENT_HEADINGS, np.reshape(rows, (-1, len(AGREEMENT_HEADINGS))).T, strict=True))
    return Track("hrv_agreement", "table", np.full(len(names), start_s), length_s, names, columns)


def agreement_rows(table: Track) -> list[list[str]]:
    """The title and the values of each measure, as text."""
    return [
        [
            "{} ({})".format(*MEASURES[name]).removesuffix(" ()"),
            *("–" if np.isnan(each[row]) else f"{each[row]:.4g}" for each in table.columns.values()),
        ]
        for row, name in enumerate(table.label)
    ]
