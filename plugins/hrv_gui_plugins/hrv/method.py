"""What the `hrv` plugin did, as sentences for a paper."""

from hrv_gui.hrv.artefacts import RULE_SENTENCES
from hrv_gui.hrv.bands import bands_of, bands_text
from hrv_gui.hrv.spectra import SEGMENT_S
from hrv_gui_plugins.spans import spans_text

from .table import HrvSettings

_DETRENDING = {
    "linear": "A linear trend was removed first.",
    "smooth": "The slow trend was removed first with smoothness priors (λ = 500; Tarvainen et al. 2002).",
}
_SPECTRA = {
    "welch": "by Welch’s method (Welch 1967) with a Hann window, after cubic-spline interpolation at 4 Hz",
    "lomb": "by the Lomb-Scargle periodogram",
    "ar": "by an autoregressive model of order 16, after cubic-spline interpolation at 4 Hz",
}
_SPECTRAL = ("all", "vlf_", "lf_", "hf_", "total_", "ln_vlf", "ln_lf", "ln_hf")


def method(settings: HrvSettings) -> str:
    sentences = [
        RULE_SENTENCES[settings.artefacts],
        f"Heart rate variability (Task Force 1996) was computed from the normal-to-normal intervals "
        f"{spans_text(settings)}, and was withheld where less than {settings.least_usable_pct:g} % of the "
        "time was usable.",
        _DETRENDING.get(settings.detrend, ""),
    ]
    measures = f"{settings.measures},{settings.lanes * (settings.per == 'window')}"
    if any(name.strip().startswith(_SPECTRAL) for name in measures.split(",")):
        segment_s = (settings.spectrum == "welch" and settings.segment_s) or SEGMENT_S
        sentences.append(
            f"Spectra were estimated {_SPECTRA[settings.spectrum]}, in overlapping segments of up to "
            f"{segment_s:g} s that were averaged ({bands_text(bands_of(vars(settings)))})"
            + ", also in spans too short to support them" * settings.short_spectra
            + "."
        )
    if settings.per == "recording" and any(each in measures for each in ("all", "ulf_", "whole_")):
        sentences.append(
            "For 1 h or more, ULF and whole-span power came from one transform of the whole span."
        )
    return " ".join(filter(None, sentences))
