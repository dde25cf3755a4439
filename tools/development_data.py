"""Lists the start of the SHA-256 of each recording that a built-in detector was developed on.

python tools/development_data.py DATA
"""

import hashlib
import json
import sys
from pathlib import Path

from hrv_gui.plugin.development import DIGITS

TARGET = Path(__file__).parents[1] / "resources" / "hrv_gui_resources" / "development_data.json"
TITLES = {
    "ecg/mitdb": "the MIT-BIH Arrhythmia Database",
    "ecg/svdb": "the MIT-BIH Supraventricular Arrhythmia Database",
    "ecg/nstdb": "the MIT-BIH Noise Stress Test Database",
    "ecg/capnobase": "CapnoBase",
    "ecg/wrist": "PhysioNet’s Wrist PPG During Exercise",
    "posture/harth": "HARTH",
    "posture/har70": "HAR70+",
    "posture/hapt": "HAPT",
    "posture/umafall": "UMAFall",
    "posture/free_living_thigh": "the thigh recordings of Lendt et al.",
    "posture/chest_patch": "the chest patches of Nikookar et al.",
    "posture/tug": "the chair rises of Matey-Sanz et al.",
}


def signal_files(folder: Path) -> list[Path]:
    """A record's samples, or the largest file in a recording's folder."""
    folders = (each for each in sorted(folder.iterdir()) if each.is_dir())
    largest = [max(each.iterdir(), key=lambda path: path.stat().st_size) for each in folders]
    return sorted(folder.glob("*.dat")) + largest


def main(data: Path) -> None:
    sets = {}
    for folder, title in TITLES.items():
        hashes = (hashlib.sha256(each.read_bytes()).hexdigest() for each in signal_files(data / folder))
        sets[Path(folder).name] = {"title": title, "files": " ".join(each[:DIGITS] for each in hashes)}
    TARGET.write_text(json.dumps(sets, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
