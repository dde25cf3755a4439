"""A study's protocol. Its texts and its log need the whole study; `workflow.protocol` applies it."""

from hrv_gui.workflow.protocol import (
    ClockPhase,
    EventPhase,
    ExclusionRule,
    LoggedPhase,
    ManualExclusion,
    Protocol,
)

__all__ = ["ClockPhase", "EventPhase", "ExclusionRule", "LoggedPhase", "ManualExclusion", "Protocol"]
