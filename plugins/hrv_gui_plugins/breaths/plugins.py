"""The declaration of the `breaths` plugin."""

from hrv_gui.plugin import Column, Needs, Plugin

from .detector import BreathSettings, detect

BREATHS = Plugin(
    name="breaths",
    version="1",
    summary="The start of each inspiration, from a belt, air flow or exhaled CO2",
    function=detect,
    needs=Needs(channels=("respiration",)),
    gives=("breaths",),
    settings=BreathSettings,
    title="Breaths",
    method="The start of each inspiration was detected in the breathing signal.",
    columns=(Column("inspiration_s", "Inspiration", "s"), Column("confidence", "Confidence", "", "none")),
    default_rank=60,
    developed_on=("capnobase",),
)
