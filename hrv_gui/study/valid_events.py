"""The count of valid stand-ups, for a recording or a study."""

from collections.abc import Mapping
from dataclasses import replace

from hrv_gui.analyses.orthostatic.study import PLUGIN
from hrv_gui.analyses.orthostatic.validity import EventCount, count_events
from hrv_gui.model import HrvGuiError, InputError, Progress, Project, Track, no_progress
from hrv_gui.study.members import Study
from hrv_gui.study.protocol import Protocol
from hrv_gui.study.table.results import protocol_stamp, results_of


def valid_events(source: Project | Study, limits: Mapping[str, object] | None = None) -> EventCount:
    """Count the valid stand-ups, and those that each rule removes. Nothing is run or changed.

    Parameters
    ----------
    source : Project or Study
        A recording or a study on which `orthostatic` has run.
    limits : Mapping[str, object], optional
        Other values to try for the plugin's `before_s`, `settle_s`, `after_s`, `walking_pct`,
        `least_confidence` or `usable_pct`.

    Returns
    -------
    EventCount

    Examples
    --------
    >>> _ = hrv_gui.run_plugin(project, "orthostatic")
    >>> hrv_gui.valid_events(project, {"after_s": 600}).valid
    0
    """
    tables, notes = response_tables(source)
    count = count_events(tables, limits)
    return replace(count, notes=(*notes, *count.notes))


def response_tables(
    source: Project | Study, progress: Progress = no_progress
) -> tuple[dict[str, Track], list[str]]:
    """The stand-up responses by recording, and what to know about them."""
    tables, stale, notes = {}, [], []
    if isinstance(source, Project):
        name = source.recording.name
        if (table := source.best(PLUGIN)) is not None:
            tables[name], stale = table, [name] * source.is_out_of_date(table)
    else:
        name, protocol = source.name, Protocol.load(source.path)
        stamp = protocol_stamp(protocol)
        for done, member in enumerate(source.members):
            progress(done / len(source.members), member.name)
            try:
                results = results_of(member.path, protocol, stamp)
            except HrvGuiError as error:
                notes.append(f"Left out: {error}")
                continue
            for each in (each for each in results.tables if each.meaning == PLUGIN):
                tables[member.name] = each
                stale += [member.name] * (each.name in results.out_of_date)
        if missing := len(source.members) - len(tables):
            notes.append(f"Recordings that have not been measured: {missing:,}.")
        if protocol.rules or protocol.exclusions:
            notes.append("The study's own exclusions come on top of these rules.")
    if not tables:
        raise InputError(f"{name}: the stand-up response has not been measured yet; run {PLUGIN} first")
    return tables, notes + [f"Results that are out of date: {len(stale):,}."] * bool(stale)
