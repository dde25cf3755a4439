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
    batch.add_argument("--chain", type=Path, metavar="FILE", help="saved plugins and their settings")
    batch.add_argument("--save-chain", type=Path, metavar="FILE", help="save the plugins and all settings")
    batch.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    batch.add_argument("--timeout", type=float, metavar="S", help="give up on a plugin's run after this long")
    as_json(batch)
    for each in (study, batch):
        each.add_argument("--jobs", type=int, metavar="N", help="recordings at once (default: one a core)")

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
