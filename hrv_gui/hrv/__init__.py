"""Heart rate variability: from beats to an RR series, and from a span of that to its measures."""

from hrv_gui.hrv.artefacts import ARTEFACT_RULES, DEFAULT_RULE
from hrv_gui.hrv.detrending import DETRENDINGS
from hrv_gui.hrv.measures import Measures, measure
from hrv_gui.hrv.names import MEASURES
from hrv_gui.hrv.series import RrSeries, rr_series
from hrv_gui.hrv.spectra import BANDS_HZ, SPECTRA, Spectrum
from hrv_gui.hrv.time_frequency import Spectrogram, spectrogram

__all__ = [
    "ARTEFACT_RULES",
    "BANDS_HZ",
    "DEFAULT_RULE",
    "DETRENDINGS",
    "MEASURES",
    "SPECTRA",
    "Measures",
    "RrSeries",
    "Spectrogram",
    "Spectrum",
    "measure",
    "rr_series",
    "spectrogram",
]
