import h5py
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCheckBox, QComboBox


def test_a_selection_of_the_signals_is_exported_without_names(user, simulated, tmp_path):
    user.open(simulated).session.span = (10.0, 20.0)
    user.choose("Export…")
    boxes = {box.accessibleName(): box for box in user.dialog().findChildren(QComboBox)}
    for name, keys in (("What", "Signals"), ("Format", "HDF5"), ("Time", "The s")):
        QTest.keyClicks(boxes[name], keys)
    QTest.keyClick(user.dialog().findChild(QCheckBox), Qt.Key.Key_Space)
    user.dialog().accept()
    user.choose_file(tmp_path / "part.h5")
    with h5py.File(tmp_path / "part.h5") as file:
        (ecg,) = (data for data in file["trunk"].values() if data.attrs.get("kind") == "ecg")
        assert (ecg.attrs["start_s"], len(ecg) / ecg.attrs["rate_hz"]) == (10, 10)
        assert "start_time" not in file.attrs


def test_kubios_is_offered_only_beats(user, simulated, tmp_path):
    user.open(simulated).choose("Export…")
    boxes = {box.accessibleName(): box for box in user.dialog().findChildren(QComboBox)}
    QTest.keyClicks(boxes["What"], "Corrected")
    assert (boxes["Tracks"].count(), boxes["Tracks"].currentData()) == (1, "beats")
    user.dialog().accept()
    user.choose_file(tmp_path / "rr.txt")
    assert len((tmp_path / "rr.txt").read_text().splitlines()) > 0.9 * len(simulated.track("beats"))
