"""HRV against heart rate, with the bands of the personal zones."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtWidgets import QFileDialog

from hrv_gui.analyses.zones.baseline import fit_baseline
from hrv_gui.hrv.zones import MEASURE_TITLES, ZONE_NAMES, Baseline, baseline_of, segments_of, shares
from hrv_gui.model import InputError, Track
from hrv_gui.store import is_project
from hrv_gui.ui.analyses.result_view import ResultView
from hrv_gui.ui.plots import Plot
from hrv_gui.ui.services import Services
from hrv_gui.ui.theme import tint
from hrv_gui.ui.widgets import Grid, choose_file, file_dialog

_FILTER = "Baseline (*.json)"
_SYMBOLS = dict(zip(ZONE_NAMES, ("t1", "o", "s", "t"), strict=True))


class ZonesView(ResultView):
    def __init__(self, services: Services) -> None:
        super().__init__(services, "zones", "Run it on hours of beats, or use a saved baseline.")
        self.run_button = self.add_button("Run", self.run)
        self.own_button = self.add_button("Fit to this recording", lambda: self.run(baseline=""))
        self.save_button = self.add_button("Save baseline…", self._ask_to_save)
        self.use_button = self.add_button(
            "Use a saved one…", lambda: choose_file(self, "Use a saved baseline", self._use, _FILTER)
        )
        self.several_button = self.add_button("From several recordings…", self._ask_for_recordings)
        self.scatter = Plot(self.session, "HRV against heart rate", "Heart rate (bpm)")
        self.coverage = Plot(
            self.session, "Coverage of the baseline", "Heart rate (bpm)", "Baseline segments"
        )
        self.shares = Grid("Shares of the zones")
        self.plots.insertWidget(0, self.scatter, 5)
        self.plots.insertWidget(1, self.coverage, 2)
        self.facts.insertWidget(0, self.shares)
        self.scatter.box.clicked.connect(self._visit)

    def draw(self, result: Track) -> None:
        theme, scheme = self.session.theme, self.session.project.scheme("zones")
        self.scatter.clear()
        self.coverage.clear()
        self.scatter.getAxis("left").setLabel(MEASURE_TITLES[result.info["measure"]], color=theme.ink)
        if baseline := baseline_of(result):
            rates, edges = baseline.bands()
            self.scatter.plot(rates, baseline.expected_ms(rates), pen=theme.ink)
            for edge in edges:
                self.scatter.plot(rates, edge, pen=pg.mkPen(theme.faint_ink, style=Qt.PenStyle.DashLine))
            start, end, count = np.transpose(baseline.coverage())
            self.coverage.addItem(
                pg.BarGraphItem(x0=start, x1=end, height=count, brush=theme.accent, pen=theme.paper)
            )
        segments = segments_of(result)
        for zone, symbol in (_SYMBOLS | {"": "x"}).items():
            points = segments.take(segments.label == zone).columns
            colour = tint(scheme.colour(zone) if zone else theme.faint_ink, 0.85)
            self.scatter.add_dots(points["hr_bpm"], points["hrv_ms"], colour, 7, symbol)
        for plot in (self.scatter, self.coverage):
            plot.enableAutoRange()
        rows = shares(result)
        self.shares.fill(
            [f"{mark} {row[0]}" for mark, row in zip("▲●■▼", rows, strict=True)],
            ["Segments", "Share", "Published"],
            [
                [str(count), f"{own:.1f} %" if len(result) else "n/a", f"{theirs} %"]
                for _, count, own, theirs in rows
            ],
        )
        self.about.setText(
            "\n".join([*(result.run.notes if result.run else ()), "✕ marks an excluded segment."])
        )

    def _visit(self, point: QPointF) -> None:
        if self.result is not None:
            segments = segments_of(self.result)
            hr_bpm, hrv_ms = segments.columns.values()
            self.visit(segments, self.scatter.box.nearest(point, hr_bpm, hrv_ms))

    def _ask_to_save(self) -> None:
        if self.result is None or (baseline := baseline_of(self.result)) is None:
            raise InputError("There is no baseline yet: run the zones first.")
        self._choose_name(lambda path: self.session.attempt(lambda: baseline.save(path)))

    def _choose_name(self, chosen: Callable[[Path], object]) -> None:
        choose_file(self, "Save the baseline as", chosen, _FILTER, Path.home() / "baseline.json")

    def _use(self, path: Path) -> None:
        self.session.attempt(lambda: self.run(baseline=str(path), **Baseline.read(path).settings))

    def _ask_for_recordings(self) -> None:
        """A project is a folder, so it is picked by a file within it."""
        dialog = file_dialog(self, "Recordings of this person, a file each")
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)

        def picked() -> None:
            files = map(Path, dialog.selectedFiles())
            paths = list(dict.fromkeys(each.parent if is_project(each.parent) else each for each in files))
            self._choose_name(lambda out: self._fit(paths, out))

        dialog.accepted.connect(picked)
        dialog.open()

    def _fit(self, paths: list[Path], out: Path) -> None:
        run = None if self.result is None else self.result.run
        settings = {**(run.parameters if run else {}), "baseline": ""}

        def fitted(outcome: tuple[Baseline, list[str]]) -> None:
            if self.session.attempt(lambda: outcome[0].save(out)):
                self._use(out)

        self._services.work(
            "Fitting a baseline", lambda progress: fit_baseline(paths, settings, None, progress), fitted
        )
