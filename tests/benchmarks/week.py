"""A week of recording against stock pyqtgraph and against one day, as ratios in one run.

    python tests/benchmarks/week.py [--folder DIR] [frames use launch stalls analysis]

Needs a display of at least 1600 x 900 (Xvfb will do), 3 GB of disk, and Linux or macOS. Each part runs in a
process of its own. `--folder` keeps the simulated projects for the next run.
"""

import argparse
import compileall
import json
import os
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

DAY_S = 86400
FRAMES = 25
WIDTHS_S = (2, 10, 60, 600, 3600, 6 * 3600, DAY_S, 7 * DAY_S)


def peak_mb(who=resource.RUSAGE_SELF):
    status = Path("/proc/self/status")
    if who == resource.RUSAGE_SELF and status.exists():  # On Linux, ru_maxrss starts at the parent's.
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1e3
    return resource.getrusage(who).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def frame_ms(application, show, width_s, total_s):
    """The median CPU time of the window's thread for a step of panning or zooming, painting included."""
    times = []
    for step in range(FRAMES + 2):
        wide_s = width_s * (1 - 0.004 * (step % 5))
        start_s = min(total_s / 3 + step * 0.03 * width_s, total_s - wide_s)
        began = time.thread_time()
        show(start_s, start_s + wide_s)
        application.processEvents()
        application.processEvents()
        times.append(1000 * (time.thread_time() - began))
    return median(times[2:])


def stock(path):
    import h5py
    import numpy as np
    import pyqtgraph as pg

    application, view, plots = pg.mkQApp(), pg.GraphicsLayoutWidget(size=(1600, 900), show=True), {}
    with h5py.File(Path(path) / "signals.h5", locking=False) as file:
        for name, channel in ((name, each) for name, sensor in file.items() for each in sensor.values()):
            key = name, channel.attrs["kind"]
            plots[key] = plots.get(key) or view.addPlot(row=len(plots), col=0)
            values = channel["values"][:]
            curve = plots[key].plot(np.arange(len(values)) / channel.attrs["rate_hz"], values)
            curve.setDownsampling(auto=True, method="peak")
            curve.setClipToView(True)

    def show(start_s, end_s):
        for plot in plots.values():
            plot.setXRange(start_s, end_s, padding=0)

    return {str(width_s): frame_ms(application, show, width_s, DAY_S) for width_s in (10, DAY_S)}


def opened(*paths):
    from hrv_gui.ui.shell.app import start

    application, window = start()
    window.resize(1600, 900)
    window.show()
    window.files.open_paths([Path(path) for path in paths])
    return application, window


def settle(application, window, quiet_s=0.4):
    """Waits for all work to end, and gives the longest time in ms that the window did not answer."""
    from hrv_gui.ui.jobs import Job

    longest_s, last, quiet_since = 0.0, time.perf_counter(), time.perf_counter()
    while last - quiet_since < quiet_s:
        application.processEvents()
        time.sleep(0.002)
        longest_s, last = max(longest_s, time.perf_counter() - last), time.perf_counter()
        quiet_since = last if any(job.busy for job in window.findChildren(Job)) else quiet_since
    return 1000 * longest_s


def with_filters(path):
    """The window with every lane shown, filters on the ECG and the motion, and the postures as a tint."""
    from hrv_gui.ui.timeline.display import FILE_NAME, GRAVITY, Display, Filter

    (Path(path) / FILE_NAME).unlink(missing_ok=True)
    application, window = opened(path)
    settle(application, window)
    timeline, filters = window.timeline, {"ecg": Filter(0.5, 40, 50), "acc": GRAVITY}
    for plan in timeline.plans:
        timeline.set_shown(plan.key, True)
    for lane in timeline.signal_lanes:
        timeline.set_display(lane.key, Display(filters.get(lane.kind, Filter())))
    (Path(path) / FILE_NAME).unlink()
    window.session.select("postures")
    window.services.show_panel("compare")
    return application, window


def delete_beats(application, window, count):
    """The median time and CPU time in ms from a deletion to its picture and its score."""
    session, times = window.session, []
    session.select("beats")
    for step in range(count):
        row = len(session.active) // (count + 1) * (step + 1)
        session.go_to(session.active.onset[row], session.active.onset[row], 10)
        session.select(rows=row)
        settle(application, window, 0.05)
        before, began = window.comparing.comparison, (time.perf_counter(), time.process_time())
        window.labelling.delete()
        application.processEvents()
        while window.comparing.comparison is before:
            time.sleep(0.001)
            application.processEvents()
        application.processEvents()
        times.append((time.perf_counter() - began[0], time.process_time() - began[1]))
    for _ in times:
        session.project.undo()
    return [1000 * median(each) for each in zip(*times, strict=True)]


def browse(path):
    """Filtered signals are computed once, on another thread. Frames are timed when that is done."""
    application, window = with_filters(path)
    view, figures = window.session.view, {}
    total_s = view.limits_s[1]
    for width_s in (each for each in WIDTHS_S if each <= total_s):
        view.centre_on(total_s / 3 + width_s / 2, width_s)
        settle(application, window, 0.1)
        figures[str(width_s)] = frame_ms(application, view.show, width_s, total_s)
    figures["memory_mb"] = peak_mb()
    figures["edit_ms"], figures["edit_cpu_ms"] = delete_beats(application, window, 9)
    window.close()
    return figures


def long_use(path, jumps):
    """In each of four workspaces: jumps at all zooms, the whole week, and half as many edits, undone."""
    import random

    application, window = with_filters(path)
    view, chance = window.session.view, random.Random(0)
    for workspace in ("label", "beats", "compare", "hrv"):
        window.menus.actions[f"workspace.{workspace}"].trigger()
        for _ in range(int(jumps)):
            view.centre_on(chance.uniform(*view.limits_s), chance.choice(WIDTHS_S))
            settle(application, window, 0.02)
        view.show_all()
        settle(application, window)
        delete_beats(application, window, int(jumps) // 2)
    settle(application, window)
    window.close()
    return {"memory_mb": peak_mb()}


def first_picture(path):
    application, window = opened(path)
    while not window.timeline.lanes:
        time.sleep(0.001)
        application.processEvents()
    window.grab()
    return {"at": time.time()}


def empty_plot(_):
    import pyqtgraph as pg

    application, plot = pg.mkQApp(), pg.plot()
    application.processEvents()
    plot.grab()
    return {"at": time.time()}


def stalls(path):
    import numpy as np

    from hrv_gui.ui.timeline.figure_export import draw_view

    folder = Path(os.environ["HRV_GUI_HOME"])
    seconds = np.arange(2_000_000) / 250
    np.savetxt(
        folder / "ecg.csv",
        np.column_stack([seconds, np.sin(seconds)]),
        "%.4f",
        ",",
        header="time_s,ecg_mv",
        comments="",
    )
    application, window = opened()
    settle(application, window)
    window.files.open_paths([folder / "ecg.csv"])
    figures = {"import": settle(application, window)}
    window.files.open_paths([Path(shutil.copytree(path, folder / "copy.hrv"))])
    settle(application, window)
    window.services.plugins.run("beats")
    figures["detection"] = settle(application, window)
    window.files.write_report(folder / "report.html")
    figures["report"] = settle(application, window)
    began = time.perf_counter()
    finish = draw_view(window.timeline, folder / "view.png")
    window.services.work("Saving", lambda _: finish(), lambda _: None)
    figures["saving the view"] = max(1000 * (time.perf_counter() - began), settle(application, window))
    window.close()
    return figures


def analyse(path):
    import numpy as np

    from hrv_gui import open_project, run_plugin

    with open_project(path, read_only=True) as stored:
        project = stored.snapshot()
        project.tracks.clear()
        for plugin, values in (
            ("beats", {}),
            ("posture", {}),
            ("stand-up", {}),
            ("hrv", {"per": "window"}),
        ):
            run_plugin(project, plugin, values)
    used = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    # The shorter recording ends in its last half-hour chunk, which therefore sees less than the longer one's.
    first_day = {name: each.take(each.end < DAY_S - 1800) for name, each in project.tracks.items()}
    return {
        "cpu_s": sum(each.ru_utime + each.ru_stime for each in used),
        "memory_mb": peak_mb() + peak_mb(resource.RUSAGE_CHILDREN),
        "first_day": {
            name: [np.round(each.onset, 4).tolist(), each.label.tolist()] for name, each in first_day.items()
        },
    }


def apart(part, *arguments):
    with tempfile.TemporaryDirectory() as home:
        command = [sys.executable, __file__, "--part", part.__name__, *map(str, arguments)]
        began = time.time()
        done = subprocess.run(
            command, stdout=subprocess.PIPE, check=True, env=os.environ | {"HRV_GUI_HOME": home}
        )
    figures = json.loads(done.stdout)
    return figures["at"] - began if "at" in figures else figures


def row(what, ours, theirs, unit, target):
    print(f"{what:52}{ours:9.1f} /{theirs:8.1f} {unit:3}= {ours / theirs:5.2f}   target {target}", flush=True)


def main():
    from week_project import make

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path)
    parser.add_argument("--jumps", type=int, default=50, help="for each workspace, in the part use")
    parser.add_argument("parts", nargs="*", default=["frames", "use", "launch", "stalls", "analysis"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        day, week = (make((options.folder or Path(scratch)) / f"{days} days.hrv", days) for days in (1, 7))
        if "frames" in options.parts:
            peer, one, seven = apart(stock, day), apart(browse, day), apart(browse, week)
            row("frame, a day in view / stock", one[str(DAY_S)], peer[str(DAY_S)], "ms", "0.125")
            for width_s in filter(str.isdigit, seven):
                row(
                    f"frame of {width_s} s, 7 days / stock frame of 10 s",
                    seven[width_s],
                    peer["10"],
                    "ms",
                    "0.8",
                )
            row(
                "memory browsing 7 days / 1 day",
                seven["memory_mb"],
                one["memory_mb"],
                "MB",
                "1.25",
            )
            row("edit saved, redrawn and scored / stock frame", seven["edit_ms"], peer["10"], "ms", "1")
            row("the same in CPU time", seven["edit_cpu_ms"], peer["10"], "ms", "1")
        if "use" in options.parts:
            used_mb = apart(long_use, week, options.jumps)["memory_mb"]
            row("memory after long use of 7 days / limit", used_mb, 500, "MB", "1")
        if "launch" in options.parts:
            # As pip does on installing, and has done for the peer.
            compileall.compile_dir(Path(__file__).parents[2] / "hrv_gui", quiet=1)
            pairs = [(apart(first_picture, week), apart(empty_plot, "")) for _ in range(5)]
            row(
                "first picture of 7 days / empty plot",
                *(1000 * median(each) for each in zip(*pairs, strict=True)),
                "ms",
                "2",
            )
        if "stalls" in options.parts:
            for during, stall_ms in apart(stalls, day).items():
                row(f"longest stall during {during} / limit", stall_ms, 100, "ms", "1")
        if "analysis" in options.parts:
            one, seven = apart(analyse, day), apart(analyse, week)
            row("beats, postures, stand-ups, HRV: 7 days / 1 day", seven["cpu_s"], one["cpu_s"], "s", "8")
            row("their memory / limit", seven["memory_mb"], 1500, "MB", "1")
            for name, rows in one["first_day"].items():
                verdict = "the same" if rows == seven["first_day"][name] else "DIFFERENT"
                print(f"{name}: the first day is {verdict} in both")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--part"]:
        print(json.dumps(globals()[sys.argv[2]](*sys.argv[3:])), flush=True)
        os._exit(0)
    main()
