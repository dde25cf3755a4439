"""The works that the plugins cite, in full."""

GREENWALD = (
    "Greenwald SD (1990). Improved detection and classification of arrhythmias in noise-corrupted "
    "electrocardiograms using contextual information. PhD thesis, Harvard-MIT Division of Health Sciences "
    "and Technology."
)
HAMILTON = (
    "Hamilton P (2002). Open source ECG analysis. Computers in Cardiology 29, 101–104. "
    "doi:10.1109/CIC.2002.1166717"
)
KRAUSS = (
    "Krauß D (2019). Heart rate variability analysis for unsupervised tilt table testing during daily-life "
    "activities. Bachelor’s thesis, Friedrich-Alexander-Universität Erlangen-Nürnberg."
)
LIPPONEN = (
    "Lipponen JA, Tarvainen MP (2019). A robust algorithm for heart rate variability time series artefact "
    "correction using novel beat classification. Journal of Medical Engineering & Technology 43(3), 173–181. "
    "doi:10.1080/03091902.2019.1640306"
)
LV = (
    "Lv T, Chen Y, Ko M. An online heart rate variability analysis method based on "
    "sliding window Hurst series."
)
MOODY_ARRHYTHMIA = (
    "Moody GB, Mark RG (2001). The impact of the MIT-BIH Arrhythmia Database. IEEE Engineering in Medicine "
    "and Biology Magazine 20(3), 45–50. doi:10.1109/51.932724"
)
MOODY_NOISE = (
    "Moody GB, Muldrow WE, Mark RG (1984). A noise stress test for arrhythmia detectors. Computers in "
    "Cardiology 11, 381–384."
)
PAN = (
    "Pan J, Tompkins WJ (1985). A real-time QRS detection algorithm. IEEE Transactions on Biomedical "
    "Engineering 32(3), 230–236. doi:10.1109/TBME.1985.325532"
)
PARATI = (
    "Parati G, Di Rienzo M, Bertinieri G, et al. (1988). Evaluation of the baroreceptor-heart rate reflex by "
    "24-hour intra-arterial blood pressure monitoring in humans. Hypertension 12(2), 214–222. "
    "doi:10.1161/01.HYP.12.2.214"
)
RICHER = (
    "Richer R, Groh BH, Blank P, Dorschky E, Martindale C, Klucken J, Eskofier BM (2016). Unobtrusive "
    "real-time heart rate variability analysis for the detection of orthostatic dysregulation. 13th "
    "International Conference on Wearable and Implantable Body Sensor Networks, 189–193."
)
ROBBE = (
    "Robbe HW, Mulder LJ, Rüddel H, et al. (1987). Assessment of baroreceptor reflex sensitivity by means of "
    "spectral analysis. Hypertension 10(5), 538–543."
)
SLAK = "Slak J, Kosec G (2016). Detection of heart rate variability from a wearable differential ECG device."
TARVAINEN = (
    "Tarvainen MP, Ranta-aho PO, Karjalainen PA (2002). An advanced detrending method with application to "
    "HRV analysis. IEEE Transactions on Biomedical Engineering 49(2), 172–175. doi:10.1109/10.979357"
)
TASK_FORCE = (
    "Task Force of the European Society of Cardiology and the North American Society of Pacing and "
    "Electrophysiology (1996). Heart rate variability: standards of measurement, physiological "
    "interpretation and clinical use. Circulation 93(5), 1043–1065. doi:10.1161/01.CIR.93.5.1043"
)
WELCH = (
    "Welch PD (1967). The use of fast Fourier transform for the estimation of power spectra: a method based "
    "on time averaging over short, modified periodograms. IEEE Transactions on Audio and Electroacoustics "
    "15(2), 70–73. doi:10.1109/TAU.1967.1161901"
)
