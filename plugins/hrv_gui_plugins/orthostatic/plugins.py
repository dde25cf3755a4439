"""The declaration of the `orthostatic` plugin."""

from hrv_gui.hrv.artefacts import RULE_SENTENCES
from hrv_gui.plugin import Needs, Plugin
from hrv_gui_plugins.references import KRAUSS, LIPPONEN, RICHER

from .analysis import COLUMNS, analyse
from .events import limits_sentence
from .pressure import PRESSURE_COLUMNS
from .settings import Settings


def _method(settings: Settings) -> str:
    overlap = f" that overlapped by {settings.overlap_pct:g} %" * bool(settings.overlap_pct)
    windows = (
        f", with time-domain measures{' other than pRR20 and pRR50' * (not settings.windowed_prr)} "
        f"averaged over windows of {settings.window_s:g} s{overlap}"
    )
    return (
        f"{RULE_SENTENCES[settings.artefacts]} For the response to each event (Richer et al. 2016; "
        f"Krauß 2019), heart rate and its variability in the {settings.before_s:g} s before it were compared "
        f"with those in the {settings.after_s:g} s after it{windows * bool(settings.window_s)}. The 30:15 "
        "ratio was the longest RR interval of beats 20 to 40 over the shortest of beats 5 to 25. An event "
        f"counted only if usable beats covered {settings.usable_pct:g} % of both spans."
        + limits_sentence(settings)
    )


ORTHOSTATIC = Plugin(
    name="orthostatic",
    version="3",
    summary="Heart rate and HRV before and after each stand-up",
    function=analyse,
    needs=Needs(
        tracks=("stand_ups",),
        optional_channels=("heart_rate",),
        one_of=("ecg", "ppg", "blood_pressure", "heart_rate", "beats"),
        optional_tracks=("beats", "quality", "postures", "pressures", "pressure_quality", "cuff_readings"),
        detected_tracks=("beats", "postures", "pressures"),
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
            "settle_s": 0.0,
        },
        "richer": {
            "windowed_prr": False,
            "artefacts": "none",
            "prr_of_intervals": True,
            "prr20_inclusive": True,
            "settle_s": 0.0,
        },
    },
    citation="Krauß 2019; Richer et al. 2016",
    title="Stand-up response",
    method=_method,
    references=(KRAUSS, LIPPONEN, RICHER),
    columns=(*COLUMNS, *PRESSURE_COLUMNS),
    row="event",
    default_rank=50,
)
