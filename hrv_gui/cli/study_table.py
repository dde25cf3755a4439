"""The commands `protocol`, `exclude` and `table`."""

import re
from argparse import Namespace
from dataclasses import asdict, replace

from hrv_gui.cli.output import parse_pairs, print_json, print_table, warn
from hrv_gui.cli.studies import progress_line
from hrv_gui.model import InputError
from hrv_gui.study.design import factors_of
from hrv_gui.study.members import open_study
from hrv_gui.study.protocol import ClockPhase, EventPhase, ExclusionRule, ManualExclusion, Protocol
from hrv_gui.study.protocol.log import read_phase_log
from hrv_gui.study.protocol.texts import marks, suggest_marks, take_inventory, with_marks
from hrv_gui.study.table import check_exclusions, exclusion_counts, read_table
from hrv_gui.study.table.writing import write_study_table

Exclusion = ExclusionRule | ManualExclusion
_NUMBER = r"\s*([-+]?\d+(?:\.\d*)?)\s*"


def table(options: Namespace) -> None:
    with progress_line() as progress:
        notes = write_study_table(options.study, options.out, wide=options.wide, progress=progress)
    warn(notes)


def protocol(options: Namespace) -> None:
    study = open_study(options.study)
    if options.load and not options.load.exists():
        raise InputError(f"{options.load}: there is no such protocol")
    saved = Protocol.load(options.load or study.path)
    with progress_line() as progress:
        found = take_inventory(study, progress)

    unmapped = [text for text in found.texts if not marks(saved, text)[0]]
    meanings = suggest_marks(unmapped) if options.suggest else {}
    wanted = [
        *((what, *_pair(word, flag)) for what, flag, words in _mappings(options) for word in words),
        *(("end", "", text) for text in options.end),
        *(("", "", text) for text in options.unmap),
    ]
    known = [*found.texts, *saved.events, *saved.ends, *saved.labels]
    for what, name, pattern in wanted:
        rule = re.compile(
            ".*".join(map(re.escape, re.split(r"\*+", " ".join(pattern.split())))), re.IGNORECASE
        )
        if not (texts := [text for text in known if rule.fullmatch(text)]):
            raise InputError(f"{study.name}: no label or note reads {pattern!r}")
        meanings |= dict.fromkeys(texts, (what, name))

    names = {each.name for each in (*saved.phases, *saved.log)}
    if unknown := set(options.remove_phase) - names:
        raise InputError(f"{study.name}: there is no phase {min(unknown)!r} to remove")
    added = [_phase(*_pair(word, "--phase")) for word in options.phase]
    replaced = {(each.name, getattr(each, "event", None)) for each in added}
    kept = [
        each
        for each in saved.phases
        if each.name not in options.remove_phase and (each.name, getattr(each, "event", None)) not in replaced
    ]
    log = tuple(each for each in saved.log if each.name not in options.remove_phase)
    log = read_phase_log(options.log, study) if options.log else log
    changed = replace(with_marks(replace(saved, phases=()), meanings), phases=(*kept, *added), log=log)
    if changed != saved or options.load:
        changed.save(study.path)

    rows = [(text, found.counts[text], found.recordings[text], *marks(changed, text)) for text in found.texts]
    headings = ("text", "count", "recordings", "marks", "name")
    if options.json:
        texts_json = [dict(zip(headings, row, strict=True)) for row in rows]
        print_json(asdict(changed) | {"texts": texts_json, "factors": list(map(asdict, factors_of(study)))})
        return
    print_table([headings, *rows])
    for factor in factors_of(study):
        print(f"factor {factor.name}: {factor.describe()}")
    for phase in changed.phases:
        print(f"phase {phase.name}: {phase.describe()}")
    for name in dict.fromkeys(each.name for each in changed.log):
        count = len({each.recording for each in changed.log if each.name == name})
        print(f"phase {name}: from the log, in {count} recordings")


def exclude(options: Namespace) -> None:
    study = open_study(options.study)
    saved = Protocol.load(study.path)
    listed: list[Exclusion] = [*saved.rules, *saved.exclusions]
    if wrong := [number for number in options.remove if not 1 <= number <= len(listed)]:
        raise InputError(f"{study.name}: there is no exclusion {wrong[0]}")
    where = {name: getattr(options, name) for name in ("person", "recording", "analysis", "label", "onset")}
    where = {name: value for name, value in where.items() if value is not None}
    added: list[Exclusion] = [
        *map(_rule, options.rule),
        *([ManualExclusion(options.reason, **where)] if where or options.reason else []),
    ]
    listed = [each for number, each in enumerate(listed, 1) if number not in options.remove] + added
    changed = saved.with_exclusions(listed)
    with progress_line() as progress:
        found = read_table(study, progress, changed)
    check_exclusions(found, added)
    if changed != saved:
        changed.save(study.path)
    warn(found.notes)
    listed = [*changed.rules, *changed.exclusions]
    for number, each in enumerate(listed, 1):
        print(
            f"{number}. {each.describe()}" + (f": {each.reason}" if isinstance(each, ManualExclusion) else "")
        )
    counts = exclusion_counts(found)
    if len(counts):
        print_table([list(counts.columns), *counts.to_numpy().tolist()])
    else:
        print("Nothing is left out.")


def _mappings(options: Namespace) -> list[tuple[str, str, list[str]]]:
    return [("event", "--event", options.event), ("phase", "--label", options.label)]


def _pair(word: str, flag: str) -> tuple[str, str]:
    return parse_pairs([word], flag).popitem()


def _phase(name: str, span: str) -> EventPhase | ClockPhase:
    if found := re.fullmatch(rf"{_NUMBER}\.\.{_NUMBER}(?:@(.+))?", span):
        return EventPhase(name, float(found[1]), float(found[2]), (found[3] or "").strip())
    start, dots, end = span.partition("..")
    if not dots or ":" not in start:
        raise InputError(f"--phase takes NAME=60..180, NAME=-300..0@TYPE or NAME=23:00..06:00, not {span!r}")
    return ClockPhase(name, start.strip(), end.strip())


def _rule(text: str) -> ExclusionRule:
    if not (found := re.fullmatch(rf"\s*([^<>]+?)\s*([<>]){_NUMBER}", text)):
        raise InputError(
            f"--rule takes COLUMN>LIMIT or COLUMN<LIMIT, such as 'corrected_pct>5', not {text!r}"
        )
    return ExclusionRule(found[1], ">" if found[2] == ">" else "<", float(found[3]))
