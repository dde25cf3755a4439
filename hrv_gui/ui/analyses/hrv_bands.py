"""The dialog in which you set the edges of the frequency bands."""

from collections.abc import Callable

from PySide6.QtWidgets import QDoubleSpinBox, QWidget

from hrv_gui.hrv import BANDS_HZ
from hrv_gui.hrv.bands import HIGHEST_HZ, Bands, checked_bands
from hrv_gui.ui.widgets import FormDialog, button, plain_label, row_of


class BandsDialog(FormDialog):
    def __init__(self, parent: QWidget, bands: Bands, chosen: Callable[[Bands], object]) -> None:
        super().__init__(
            parent, "Frequency bands", "The HF band should hold the breathing rate: 0.1 Hz is 6 a minute."
        )
        self.edges = {name: (_edge(name, "starts"), _edge(name, "ends")) for name in BANDS_HZ}
        for name, (low, high) in self.edges.items():
            self.form.addRow(name.upper(), row := row_of(low, plain_label("to", wrap=False), high))
            for place in (0, 2):
                row.setStretch(place, 1)
        standard = button("Use the standard bands", lambda: self._fill(BANDS_HZ))
        standard.setAutoDefault(False)
        self.form.addRow(standard)
        self._fill(bands)
        self.ask(lambda: chosen(self._bands()))

    def _bands(self) -> Bands:
        return checked_bands({name: (low.value(), high.value()) for name, (low, high) in self.edges.items()})

    def _fill(self, bands: Bands) -> None:
        for name, boxes in self.edges.items():
            for box, edge_hz in zip(boxes, bands[name], strict=True):
                box.setValue(edge_hz)


def _edge(band: str, verb: str) -> QDoubleSpinBox:
    box = QDoubleSpinBox(decimals=4, maximum=HIGHEST_HZ, singleStep=0.01, suffix=" Hz")
    box.setAccessibleName(f"{band.upper()} band {verb} at")
    return box
