"""The declaration of the `hrv` plugin."""

from hrv_gui.plugin import Needs, Plugin
from hrv_gui_plugins.references import KRAUSS, LIPPONEN, TARVAINEN, TASK_FORCE, WELCH

from .method import method
from .table import COLUMNS, HrvSettings, measure_hrv

HRV = Plugin(
    name="hrv",
    version="3",
    summary="HRV measures for the recording, each phase, each label, each posture or sliding windows",
    function=measure_hrv,
    needs=Needs(
        tracks=("beats",),
        optional_tracks=("quality", "postures", "phases", "breaths"),
        detected_tracks=("breaths",),
        optional_channels=("ecg",),
        any_labels=("postures", "phases"),
    ),
    gives=("hrv", "corrections", "rhythm"),
    settings=HrvSettings,
    presets={
        "plain": {"artefacts": "none", "detrend": "none"},
        "paper": {
            "artefacts": "krauss",
            "window_s": 10.0,
            "step_s": 1.0,
            "short_spectra": True,
            "prr_of_intervals": True,
            "segment_s": 64.0,
        },
    },
    citation="Task Force of the ESC and NASPE 1996; Lipponen and Tarvainen 2019; Krauß 2019",
    title="Heart rate variability",
    method=method,
    references=(TASK_FORCE, LIPPONEN, KRAUSS, TARVAINEN, WELCH),
    columns=COLUMNS,
    row="span",
    default_rank=30,
)
