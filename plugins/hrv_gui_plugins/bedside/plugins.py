"""The declarations of the plugins `deep-breathing` and `valsalva`."""

from hrv_gui.plugin import Needs, Plugin

from . import ratios

_EWING = (
    "Ewing et al. 1985, The value of cardiovascular autonomic function tests: 10 years experience in diabetes"
)

DEEP_BREATHING = Plugin(
    name="deep-breathing",
    version="1",
    summary="The E:I ratio and the range of the heart rate in labelled spans of deep breathing",
    function=ratios.deep_breathing,
    needs=Needs(
        tracks=("beats", "phases"),
        optional_tracks=("quality", "breaths"),
        any_labels=("phases",),
        detected_tracks=("breaths",),
    ),
    gives=("deep_breathing",),
    settings=ratios.BreathingSettings,
    citation="Ewing et al. 1985",
    title="Deep breathing test",
    method="The E:I ratio was the mean of each deep breath's longest RR interval over the mean of the "
    "shortest (Ewing et al. 1985).",
    references=(_EWING,),
    columns=ratios.BREATHING_COLUMNS,
    row="test",
)
VALSALVA = Plugin(
    name="valsalva",
    version="1",
    summary="The Valsalva ratio of each labelled strain",
    function=ratios.valsalva,
    needs=Needs(tracks=("beats", "phases"), optional_tracks=("quality",), any_labels=("phases",)),
    gives=("valsalva",),
    settings=ratios.ValsalvaSettings,
    citation="Ewing et al. 1985",
    title="Valsalva test",
    method=lambda settings: (
        f"The Valsalva ratio was the longest RR interval within {settings.after_s:g} s after the strain over "
        "the shortest during it or within 5 s of its release (Ewing et al. 1985)."
    ),
    references=(_EWING,),
    columns=ratios.VALSALVA_COLUMNS,
    row="test",
)
