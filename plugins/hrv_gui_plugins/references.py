"""The works that several plugins cite."""

KRAUSS = (
    "Krauß 2019, Heart rate variability analysis for unsupervised tilt table testing during daily-life "
    "activities. Bachelor’s thesis, Friedrich-Alexander-Universität Erlangen-Nürnberg"
)
RICHER = (
    "Richer et al. 2016, Unobtrusive real-time heart rate variability analysis for the detection of "
    "orthostatic dysregulation"
)
LIPPONEN = (
    "Lipponen and Tarvainen 2019, A robust algorithm for heart rate variability time series artefact "
    "correction using novel beat classification"
)
TASK_FORCE = (
    "Task Force of the ESC and NASPE 1996, Heart rate variability: standards of measurement, physiological "
    "interpretation and clinical use"
)
