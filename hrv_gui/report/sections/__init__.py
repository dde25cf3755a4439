"""The sections that any recording's report has. An analysis adds its own: see `hrv_gui.analyses`."""

from collections.abc import Callable, Iterable

from hrv_gui.report.document import Section
from hrv_gui.report.findings import Findings
from hrv_gui.report.sections import evaluation, provenance, recording, side_by_side, summary, unevaluated

# Each with the topic that it is chosen by.
SECTIONS: list[tuple[str, Callable[[Findings], Iterable[Section]]]] = [
    ("summary", summary.sections),
    ("recording", recording.sections),
    ("evaluation", side_by_side.sections),
    ("evaluation", evaluation.sections),
    ("other", unevaluated.sections),
    ("methods", provenance.sections),
]
