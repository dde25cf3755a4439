"""The figures of a study's statistics, for a journal and for the window."""

from collections.abc import Collection

from hrv_gui.model import Progress, no_progress
from hrv_gui.study.figures.chart import Chart
from hrv_gui.study.figures.curves import heart_rate_charts, hrv_charts, spectrum_charts
from hrv_gui.study.figures.events import has_events, read_events
from hrv_gui.study.figures.people import people_charts
from hrv_gui.study.stats.results import Statistics


def charts(statistics: Statistics, kinds: Collection[str], progress: Progress = no_progress) -> list[Chart]:
    """Those of the kinds that the values allow."""
    found = list(people_charts(statistics)) if "points" in kinds else []
    if set(kinds) - {"points"} and has_events(statistics):
        events = read_events(statistics, progress)
        found += heart_rate_charts(events) if "heart_rate" in kinds else ()
        found += hrv_charts(events, statistics.plan.measures) if "hrv" in kinds else ()
        found += spectrum_charts(events) if "spectra" in kinds else ()
    return found
