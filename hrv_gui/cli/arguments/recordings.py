"""The commands on one recording."""

from argparse import ArgumentParser
from pathlib import Path

from hrv_gui.cli.arguments.common import Command, as_json, out, pairs, reading, scoring


def _times(to: ArgumentParser, flag: str, summary: str) -> None:
    to.add_argument(flag, type=float, nargs="+", action="extend", default=[], metavar="TIME", help=summary)


def add(command: Command) -> None:
    reading(command("open", "window:open_window", "open the window (the default)"), "*")

    demo = command("demo", "window:demo", "open a simulated study; with no display, write its report")
    out(demo, "DIR", "where to keep the demo", required=False)

    info = command("info", "files:info", "list the channels and tracks of a recording")
    reading(info)
    as_json(info)

    importing = command("import", "files:import_files", "save files as a project")
    reading(importing)
    out(importing, "NAME.hrv", "the new project")

    plugins = command("plugins", "plugins:plugins", "list the plugins and their parameters")
    as_json(plugins)
    plugins.add_argument(
        "--new", metavar="NAME", help="write a working plugin and its test into your plugins folder"
    )

    command("shortcut", "plugins:shortcut", "add hrv-gui to the applications menu of a Linux desktop")

    run = command("run", "plugins:run", "run a plugin on a recording")
    run.add_argument("plugin", metavar="PLUGIN")
    reading(run)
    run.add_argument("--each", action="store_true", help="each PATH is a recording of its own")
    pairs(run, "--set", "set a parameter of the plugin")
    pairs(run, "--track", "the track to use as an input, such as beats=105.atr", "MEANING=TRACK")
    run.add_argument("--timeout", type=float, metavar="SECONDS", help="give up on a plugin after this long")
    out(run, "DIR", "where to write the result files", required=False)

    compare = command("compare", "compare:compare_tracks", "score detected labels against a reference")
    for name in ("detected", "reference"):
        compare.add_argument(name, metavar=name.upper(), help="a label file, or NAME.hrv:TRACK")
    reading(compare, "")
    scoring(compare)
    as_json(compare)

    queue = command(
        "disagreements", "disagreements:list_disagreements", "list and settle disagreements, longest first"
    )
    queue.add_argument("project", type=Path, metavar="PROJECT")
    queue.add_argument("detected", metavar="TRACK", help="a result, such as postures@posture")
    queue.add_argument("--reference", metavar="TRACK", help="by default the project's")
    for flag, summary in (
        ("--min-duration", "pass over shorter ones"),
        ("--tolerance", "pass over those within this time of a boundary in the reference"),
    ):
        queue.add_argument(flag, type=float, default=0.0, metavar="SECONDS", help=summary)
    for flag, summary in (("--keep", "keep your label"), ("--take", "take the detector's label")):
        _times(queue, flag, f"{summary} here")
    scoring(queue)
    as_json(queue)

    reference = command("reference", "reference:reference", "show or declare the ground truth")
    reference.add_argument("project", type=Path, metavar="PROJECT", help="a project, or a study")
    reference.add_argument("tracks", nargs="*", metavar="MEANING=TRACK", help="without TRACK, withdraws it")
    pairs(reference, "--analysis", "the track that analyses use, if not the reference", "MEANING=TRACK")
    as_json(reference)

    review = command("review", "review:review", "list the doubtful beats or stand-ups, worst first")
    reading(review)
    as_json(review)
    review.add_argument("--track", help="the beats to review (default: the corrected or newest)")
    review.add_argument(
        "--by",
        choices=("rmssd_ms", "sdnn_ms", "mean_hr_bpm", "confidence"),
        default="rmssd_ms",
        help="order by the effect on this measure (default: rmssd_ms), or by confidence",
    )
    review.add_argument(
        "--span",
        nargs=2,
        type=float,
        metavar=("START", "END"),
        help="the time that is measured (default: the rows of the HRV table, or all)",
    )
    review.add_argument(
        "--again", nargs=2, type=float, metavar=("START", "END"), help="first detect again here"
    )
    review.add_argument("--like", type=float, metavar="TIME", help="list the beats that are like this one")
    review.add_argument(
        "--make", choices=[*"NSVFQ", "deleted"], help="correct the beat of --like and those that are like it"
    )
    review.add_argument("--plugin", default="beats", help="the detector for --again")
    pairs(review, "--set", "set a parameter of that detector")
    review.add_argument("--stand-ups", action="store_true", help="review the stand-ups instead")
    for verb in ("accept", "delete"):
        _times(review, f"--{verb}", f"{verb} the stand-up here")

    events = command("events", "stand_ups:events", "count the stand-ups that each rule of validity removes")
    reading(events)
    pairs(events, "--limit", "try another limit, such as after_s=30")
    as_json(events)

    teach = command("teach", "stand_ups:teach", "tell the detectors the posture at a moment")
    teach.add_argument("project", type=Path, metavar="PROJECT")
    for posture in ("standing", "sitting", "lying"):
        _times(teach, f"--{posture}", f"a moment of quiet {posture}")

    align = command("align", "align:align", "set the clock or body site of a sensor in a project")
    align.add_argument("project", type=Path, metavar="PROJECT")
    align.add_argument("sensor", nargs="?", metavar="SENSOR")
    align.add_argument(
        "--starts", action="store_true", help="first let files that lie far apart start together"
    )
    align.add_argument("--to", metavar="SENSOR", help="find the clock from movement shared with this sensor")
    align.add_argument("--within", type=float, default=120.0, metavar="SECONDS", help="how far to look")
    align.add_argument("--offset", type=float, metavar="SECONDS")
    align.add_argument("--drift", type=float, metavar="PPM")
    align.add_argument("--site", choices=("trunk", "thigh"))

    baseline = command("baseline", "analyses:make_baseline", "fit a person's HRV zones on their recordings")
    reading(baseline)
    pairs(baseline, "--set", "set a parameter of the zones plugin")
    out(baseline, "FILE.json", "the baseline, for `run zones --set baseline=FILE.json`")

    groups = command("groups", "analyses:classify", "tell groups apart with a decision tree")
    groups.add_argument(
        "table", type=Path, metavar="TABLE", help="a row an event, with person, group and measures"
    )
    groups.add_argument("--person", metavar="COLUMN", help="the column that names the person")
    groups.add_argument("--group", metavar="COLUMN", help="the column that names the group")
    pairs(groups, "--measure", "a column to use (default: the changes, or else all numbers)", "COLUMN")
    pairs(groups, "--set", "set a parameter of the tree")
    as_json(groups)
    out(groups, "FILE", "a report: .html, .pdf or .xlsx", required=False)

    export = command("export", "files:export_project", "write labels, results or signals to files")
    reading(export)
    pairs(export, "--track", "a track to export (default: all)", "TRACK")
    export.add_argument("--format", metavar="NAME", help="the format, where the extension does not settle it")
    export.add_argument("--span", nargs=2, type=float, metavar=("START", "END"), help="only these seconds")
    export.add_argument("--anonymous", action="store_true", help="leave out names and dates")
    out(export, "FILE", "the file, or a folder for a file a track")

    rebuild = command(
        "rebuild", "files:rebuild", "rebuild the damaged signals of a project from its source files"
    )
    rebuild.add_argument("project", type=Path, metavar="PROJECT")
    rebuild.add_argument(
        "--sources", type=Path, metavar="DIR", help="where the source files are, if they moved"
    )

    report = command("report", "report:write_report", "write a report on a recording or a study")
    reading(report)
    out(report, "FILE", ".html, .pdf, .xlsx or .csv")
    several = report.add_mutually_exclusive_group()
    several.add_argument("--study", action="store_true", help="PATH is a folder of participants' files")
    several.add_argument("--each", action="store_true", help="each PATH is a recording of one study")
    pairs(report, "--run", "run this plugin first, in place of the default detectors", "PLUGIN")
    pairs(
        report, "--section", "write only the sections named, such as summary, evaluation or methods", "NAME"
    )
    report.add_argument("--figures", type=Path, metavar="DIR", help="also save each figure in this folder")
    report.add_argument("--figure-format", choices=("svg", "pdf", "png"), default="svg")
    report.add_argument("--no-reference-values", action="store_true", help="leave out the papers' values")
    report.add_argument("--rows", choices=("person", "event"), help="what a row of a CSV file is")
    scoring(report)


def add_raters(command: Command) -> None:
    def on_project(name: str, summary: str) -> ArgumentParser:
        added = command(name, f"raters:{name}", summary)
        added.add_argument("project", type=Path, metavar="PROJECT")
        return added

    send = on_project("send", "write your labels to a file for another rater")
    out(send, "FILE", "a name ending in .hrvlabels")

    merge = on_project("merge", "add other raters' labels to a project")
    merge.add_argument("files", nargs="+", type=Path, metavar="FILE")

    agreement = command("agreement", "raters:agreement", "measure how well raters agree")
    reading(agreement)
    as_json(agreement)

    consensus = on_project("consensus", "settle the raters' disputes by majority")
    consensus.add_argument("--ties", metavar="RATER", help="whose label counts where there is no majority")

    for each in (send, merge, consensus):
        each.add_argument("--rater", metavar="NAME", help="your name, in place of the remembered one")
    for each in (agreement, consensus):
        each.add_argument("--meaning", metavar="NAME", help="such as postures; by default all")
        scoring(each)

    as_json(on_project("history", "list who changed what, and when"))


def add_video(command: Command) -> None:
    video = command("video", "video:video", "list, attach and align videos, or save a frame")
    video.add_argument("project", type=Path, metavar="PROJECT")
    video.add_argument("--attach", type=Path, metavar="FILE", help="a new video, or one that has moved")
    video.add_argument("--offset", type=float, metavar="S", help="the recording's time at the first frame")
    video.add_argument("--name", metavar="NAME", help="which of several videos to align or show")
    video.add_argument("--remove", metavar="NAME", help="forget a video; its file stays")
    video.add_argument("--frame", type=float, metavar="TIME", help="seconds of the recording")
    out(video, "PNG", "where to save that frame", required=False)
    as_json(video)


def add_live(command: Command) -> None:
    live = command("live", "live:record", "record and analyse signals as they arrive")
    source = live.add_mutually_exclusive_group(required=True)
    source.add_argument("--replay", nargs="+", type=Path, metavar="PATH", help="play a recording as if live")
    source.add_argument(
        "--lsl",
        nargs="?",
        const="",
        metavar="NAME",
        help="Lab Streaming Layer: all streams, or those so named",
    )
    live.add_argument("--speed", type=float, metavar="N", help="replay at N times real time")
    live.add_argument(
        "--lsl-network",
        action="store_true",
        help="look for streams on the local network, not just this computer",
    )
    out(live, "NAME.hrv", "the new project (by default, a dated one in your projects folder)", required=False)
    live.add_argument(
        "--protocol",
        nargs="?",
        const="",
        metavar="FILE",
        help="prompt and label: the standard steps, or a file's",
    )
    live.add_argument("--duration", type=float, metavar="S", help="finish after S seconds of signal")
    live.add_argument("--no-window", action="store_true", help="print instead of opening the window")
    reading(live, count="")
