"""The parameters of the plugins `blood-pressure` and `baroreflex`."""

from dataclasses import dataclass

from hrv_gui.hrv.artefacts import ARTEFACT_RULES, DEFAULT_RULE
from hrv_gui.plugin import parameter
from hrv_gui_plugins.spans import SpanSettings


@dataclass(frozen=True)
class PressureSettings:
    channel: str = parameter(
        "", "The name of the pressure wave or of its sensor; empty for the first", title="Channel"
    )


@dataclass(frozen=True)
class BaroreflexSettings(SpanSettings):
    artefacts: str = parameter(
        DEFAULT_RULE, "The artefact rule", choices=tuple(ARTEFACT_RULES), title="Artefact correction"
    )
    least_usable_pct: float = parameter(
        50.0,
        "With less usable time, all values are withheld",
        unit="%",
        low=0,
        high=100,
        title="Minimum usable time",
        rare=True,
    )
    lag_beats: int = parameter(
        0,
        "A sequence pairs a pulse with the interval this much later",
        low=0,
        high=3,
        title="Lag in beats",
        rare=True,
    )
    least_step_mmhg: float = parameter(
        1.0,
        "The least change of pressure in a sequence",
        unit="mmHg",
        low=0.01,
        title="Smallest pressure step",
        rare=True,
    )
    least_step_ms: float = parameter(
        5.0,
        "The least change of the interval in a sequence",
        unit="ms",
        low=0.01,
        title="Smallest interval step",
        rare=True,
    )
    least_coherence: float = parameter(
        0.5, "Less coherent frequencies are left out", low=0, high=0.99, title="Minimum coherence", rare=True
    )
