"""The commands on a study."""

from pathlib import Path

from hrv_gui.cli.arguments.common import Command, as_json, out, pairs, reading, scoring


def add(command: Command) -> None:
    study = command("study", "studies:study", "make a study from a folder of recordings, or list its state")
    study.add_argument("folder", type=Path, metavar="FOLDER", help="a study, or with --out the recordings")
    out(study, "STUDY", "import the recordings into this folder", required=False)
    reading(study, count="")
    as_json(study)

    batch = command("batch", "studies:batch", "run a chain of plugins on every recording of a study")
    batch.add_argument("study", type=Path, metavar="STUDY")
    batch.add_argument("plugins", nargs="*", metavar="PLUGIN", help="run in this order, after any --chain")
    pairs(batch, "--set", "change a parameter of one of the plugins", "PLUGIN.NAME=VALUE")
    pairs(batch, "--track", "the input track for a meaning; * in its name is any text", "MEANING=NAME")
    batch.add_argument("--chain", type=Path, metavar="FILE", help="saved plugins and their settings")
    batch.add_argument("--save-chain", type=Path, metavar="FILE", help="save the plugins and all settings")
    batch.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    batch.add_argument("--timeout", type=float, metavar="S", help="give up on a plugin's run after this long")
    as_json(batch)
    for each in (study, batch):
        each.add_argument("--jobs", type=int, metavar="N", help="recordings at once (default: one a core)")
    _add_table(command)
    _add_stats(command)
    _add_recipe(command)

    evaluate = command("evaluate", "evaluate:evaluate", "score a study's results across its people")
    sweep = command("sweep", "evaluate:sweep_parameter", "try the values of a parameter on a study")
    for each in (evaluate, sweep):
        each.add_argument("study", type=Path, metavar="STUDY")
        scoring(each)
        as_json(each)
    sweep.add_argument("plugin", metavar="PLUGIN")
    sweep.add_argument("values", metavar="NAME=V1,V2,...", help="the parameter and the values to try")
    sweep.add_argument("--meaning", default="", help="the result to score (default: the plugin's first)")
    pairs(sweep, "--set", "hold another parameter at a value")


def _add_table(command: Command) -> None:
    protocol = command("protocol", "study_table:protocol", "show or define a study's events and phases")
    protocol.add_argument(
        "--suggest", action="store_true", help="map the usual words for stand-ups and tilts"
    )
    pairs(protocol, "--event", "a label or note that marks an event of this type; * is any text", "TYPE=TEXT")
    pairs(protocol, "--end", "a label or note that ends an event or a phase", "TEXT")
    pairs(protocol, "--label", "a label or note that marks this phase", "PHASE=TEXT")
    pairs(protocol, "--unmap", "a label or note that marks nothing", "TEXT")
    pairs(
        protocol,
        "--phase",
        "seconds from each event (60..180), from one type (-300..0@TYPE), or by the clock (23:00..06:00)",
        "NAME=FROM..TO",
    )
    pairs(protocol, "--remove-phase", "take a phase out", "NAME")
    protocol.add_argument("--log", type=Path, metavar="FILE", help="a table of each person's phases")
    protocol.add_argument("--load", type=Path, metavar="FILE", help="start from another study's protocol")
    as_json(protocol)

    exclude = command("exclude", "study_table:exclude", "show or change what a study's table leaves out")
    pairs(exclude, "--rule", "exclude rows by a limit, such as 'corrected_pct>5'", "COLUMN>LIMIT")
    for name in ("person", "recording", "analysis", "label"):
        exclude.add_argument(f"--{name}", metavar="NAME", help=f"exclude by hand: only this {name}")
    exclude.add_argument(
        "--onset", type=float, metavar="S", help="exclude by hand: only the row at this time"
    )
    exclude.add_argument("--reason", default="", metavar="TEXT", help="why it is excluded by hand")
    exclude.add_argument(
        "--remove", type=int, action="append", default=[], metavar="N", help="take back number N"
    )

    table = command("table", "study_table:table", "write a study's results as one table")
    out(table, "FILE", "a .csv, .tsv, .xlsx or .parquet file")
    table.add_argument("--wide", action="store_true", help="a row for each recording, not for each value")
    for each in (protocol, exclude, table):
        each.add_argument("study", type=Path, metavar="STUDY")


def _add_recipe(command: Command) -> None:
    recipe = command("recipe", "recipe:recipe", "save a study's whole analysis as one file")
    recipe.add_argument("study", type=Path, metavar="STUDY")
    out(recipe, "FILE", "a .json file")
    scoring(recipe)

    repeat = command("repeat", "recipe:repeat", "repeat a saved analysis from the raw files")
    repeat.add_argument("recipe", type=Path, metavar="RECIPE")
    repeat.add_argument("folder", type=Path, metavar="FOLDER", help="the recordings, or the first study")
    out(repeat, "STUDY", "a new folder for the study")
    repeat.add_argument("--report", type=Path, metavar="FILE", help="also write the study's report")
    repeat.add_argument("--jobs", type=int, metavar="N", help="recordings at once (default: one a core)")


def _add_stats(command: Command) -> None:
    stats = command("stats", "stats:stats", "describe and compare measures across a study's people")
    add = stats.add_argument
    add("study", type=Path, metavar="STUDY")
    add("measures", nargs="*", metavar="MEASURE", help="such as rmssd_ms; with none, the saved analyses run")
    add("--within", metavar="COLUMN", help="a factor within people, such as condition, label or before_after")
    add("--between", metavar="COLUMN", help="a factor between people, such as group")
    pairs(stats, "--only", "keep this level; repeat it for more, in the contrasts' order", "COLUMN=LEVEL")
    pairs(stats, "--pool", "average over this column's levels, which are otherwise kept apart", "COLUMN")
    add("--ranks", action="store_true", help="test by ranks")
    add("--log", action="store_true", help="test the natural logarithms, and give ratios")
    add("--reliability", action="store_true", help="give the ICC between the levels of --within")
    as_json(stats)
    tables = ("contrasts", "descriptives", "effects", "reliability", "values")
    add("--json-table", dest="table_name", choices=tables, default=tables[0], help="what --json prints")
    out(stats, "FILE", "also write .html, .pdf, .xlsx or .csv", required=False)
    add("--figures", dest="figure_folder", type=Path, metavar="DIR", help="save the figures in this folder")
    add("--figure-format", choices=("svg", "pdf", "png"), default="svg")
    kinds = ("points", "heart_rate", "hrv", "spectra")
    add("--figure", dest="figures", action="append", choices=kinds, help="default: points and heart_rate")
    add("--reference-values", action="store_true", help="draw the papers' values beside the changes")
    add("--save", metavar="NAME", help="save the analysis with the study, for its report")
    add("--remove", metavar="NAME", help="remove a saved analysis")
