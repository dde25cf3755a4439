"""The declarations of the plugins `blood-pressure` and `baroreflex`."""

from hrv_gui.plugin import Needs, Plugin
from hrv_gui_plugins.references import PARATI, ROBBE

from .baroreflex import COLUMNS, analyse
from .detector import PRESSURE_COLUMNS, detect
from .settings import BaroreflexSettings, PressureSettings

BLOOD_PRESSURE = Plugin(
    name="blood-pressure",
    version="1",
    summary="Systolic, diastolic and mean pressure of each pulse, without recalibrations and artefacts",
    function=detect,
    needs=Needs(
        optional_channels=("blood_pressure",),
        optional_tracks=("pressure_beats",),
        one_of=("blood_pressure", "pressure_beats"),
    ),
    gives=("pressures", "pressure_quality"),
    settings=PressureSettings,
    title="Blood pressure",
    method="Systolic, diastolic and mean blood pressure were taken for each pulse, and recalibrations of the "
    "cuff and disturbed pulses were left out.",
    columns=PRESSURE_COLUMNS,
    default_rank=45,
)


def _method(settings: BaroreflexSettings) -> str:
    return (
        "Baroreflex sensitivity was estimated as the mean slope of RR interval on systolic pressure in "
        f"sequences of three or more beats (steps of at least {settings.least_step_mmhg:g} mmHg and "
        f"{settings.least_step_ms:g} ms, a lag of {settings.lag_beats} beats, r > 0.85; Parati et al. 1988), "
        "and as the gain of the transfer function where the coherence exceeded "
        f"{settings.least_coherence:g} (Robbe et al. 1987)."
    )


BAROREFLEX = Plugin(
    name="baroreflex",
    version="1",
    summary="Blood pressure, pulse arrival time and baroreflex sensitivity for the recording or each phase",
    function=analyse,
    needs=Needs(
        tracks=("beats", "pressures"),
        optional_tracks=("quality", "pressure_quality", "postures", "phases"),
        any_labels=("postures", "phases"),
    ),
    gives=("baroreflex",),
    settings=BaroreflexSettings,
    citation="Parati et al. 1988; Robbe et al. 1987",
    title="Blood pressure and baroreflex",
    method=_method,
    caution="The pulse arrival time includes any delay of the pressure device.",
    references=(PARATI, ROBBE),
    columns=COLUMNS,
    row="span",
)
