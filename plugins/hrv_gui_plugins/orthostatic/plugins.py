"""The declaration of the `orthostatic` plugin."""

from hrv_gui.plugin import Needs, Plugin
from hrv_gui_plugins.references import KRAUSS, RICHER

from .analysis import COLUMNS, analyse
from .pressure import PRESSURE_COLUMNS
from .settings import Settings

ORTHOSTATIC = Plugin(
    name="orthostatic",
    version="2",
    summary="Heart rate and HRV before and after each stand-up",
    function=analyse,
    needs=Needs(
        tracks=("beats", "stand_ups"),
        optional_tracks=("quality", "postures", "pressures", "pressure_quality", "cuff_readings"),
        detected_tracks=("pressures",),
        any_labels=("stand_ups",),
    ),
    gives=("orthostatic", "responses", "response_hrv", "response_spectra"),
    settings=Settings,
    presets={
        "paper": {
            "overlap_pct": 90.0,
            "artefacts": "krauss",
            "short_spectra": True,
            "prr_of_intervals": True,
            "segment_s": 64.0,
        },
        "richer": {
            "windowed_prr": False,
            "artefacts": "none",
            "prr_of_intervals": True,
            "prr20_inclusive": True,
        },
    },
    citation="Krauß 2019; Richer et al. 2016",
    title="Stand-up response",
    method="The response to standing up was measured.",
    references=(KRAUSS, RICHER),
    columns=(*COLUMNS, *PRESSURE_COLUMNS),
    row="event",
    default_rank=50,
)
