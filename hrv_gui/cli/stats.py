"""The command `stats`."""

from argparse import Namespace
from dataclasses import replace

from hrv_gui.cli.output import parse_pairs, print_json, warn
from hrv_gui.model import InputError
from hrv_gui.report.output import report_path
from hrv_gui.study.members import Study, open_study
from hrv_gui.study.stats import wording
from hrv_gui.study.stats.plan import AnalysisPlan, remove_analysis, save_analysis, saved_analyses
from hrv_gui.study.stats.running import statistics_of, write_figures, write_statistics
from hrv_gui.study.table import read_table

_SWITCHES = ("within", "between", "pool", "ranks", "log", "reliability", "reference_values", "figures")


def stats(options: Namespace) -> None:
    study = open_study(options.study)
    if options.remove:
        remove_analysis(study, options.remove)
        return
    plans, out = _plans(study, options), options.out and report_path(options.out)
    table = read_table(study)
    every = [statistics_of(study, table, plan) for plan in plans]
    warn(table.notes)
    if options.save:
        save_analysis(study, plans[0])
    if out:
        write_statistics(every, out)
    for each in every if options.figure_folder else ():
        write_figures(each, options.figure_folder, options.figure_format)
    if not options.json:
        print(*every, sep="\n\n\n")
        return
    warn(line for each in every for line in (*wording.cautions(each), *wording.notes(each)))
    print_json([record for each in every for record in each.records(options.table_name)])


def _plans(study: Study, options: Namespace) -> list[AnalysisPlan]:
    choices = {name: value for name in _SWITCHES if (value := getattr(options, name))}
    if options.only:
        choices["only"] = _levels(options.only)
    if options.measures:
        return [AnalysisPlan(options.measures, name=options.save or "", **choices)]
    if options.save or not (saved := saved_analyses(study)):
        raise InputError(f"{options.study}: name a measure, such as rmssd_ms; hrv-gui table lists them all")
    return [replace(each, **choices) for each in saved]


def _levels(words: list[str]) -> dict[str, list[str]]:
    levels: dict[str, list[str]] = {}
    for word in words:
        for column, level in parse_pairs([word], "--only").items():
            levels.setdefault(column, []).append(level.strip())
    return levels
