"""The Detect panel, and a menu entry for each plugin."""

from functools import partial

from hrv_gui.store.folders import plugins_folder
from hrv_gui.ui.declaration import Command, Feature, Tab, plugin_command_id
from hrv_gui.ui.detect.panel import DetectPanel, ask_new_plugin, in_menu_order
from hrv_gui.ui.detect.teaching import Teaching
from hrv_gui.ui.plugins import Plugins
from hrv_gui.ui.services import Services
from hrv_gui.ui.widgets import reveal
from hrv_gui.workflow.running import Result
from hrv_gui.workflow.teaching import TEACHING_LABELS


class DetectFeature(Feature):
    def __init__(self, services: Services, teaching: Teaching) -> None:
        super().__init__()
        plugins = services.plugins
        self.tab = self.add_tab(Tab("detect", "Detect", 10, lambda: DetectPanel(services), scrolls=False))

        def choose() -> None:
            services.show_panel("detect")
            self.tab.panel.plugin_box.setFocus()

        add = self.group("Detect", 10).add
        add("detect.beats", "Detect beats", "Ctrl+B", lambda: plugins.run_default("beats"))
        add("detect.postures", "Detect postures", "Ctrl+Shift+B", lambda: plugins.run_default("postures"))
        for posture in TEACHING_LABELS:
            self.group("Detect/Tell the detector", 10).add(
                f"detect.teach_{posture}",
                f"{posture.capitalize()} at the cursor",
                "",
                partial(teaching.teach, posture),
                keywords="teach reference upright which way is up",
            )
        add = self.group("Detect", 20).add
        add("detect.choose", "Choose a method and its settings", "Ctrl+1", choose)
        add("detect.run_chosen", "Run the chosen method", "Ctrl+R", lambda: self.tab.panel.run_chosen())
        add("work.cancel", "Cancel the work under way", "Ctrl+.", services.job.cancel, always=True)
        add = self.group("Detect", 30).add
        add("detect.discover", "Look for plugins again", "", plugins.discover, always=True)
        add("detect.new_plugin", "New plugin…", "", lambda: ask_new_plugin(services), always=True)
        add("detect.open_folder", "Open my plugins folder", "", _open_plugins_folder, always=True)


def plugin_commands(plugins: Plugins) -> list[Command]:
    """An analysis, which declares what a row of its result is, goes into the Analyse menu."""
    entries = Feature()
    analyses, detectors = entries.group("Analyse", 30), entries.group("Detect/All detectors", 10)
    for info in in_menu_order(plugins.catalogue):
        (analyses if info.description.row else detectors).add(
            plugin_command_id(info.name),
            info.description.title,
            "",
            partial(plugins.run, info.name),
            keywords=f"run plugin {info.name} {info.summary}",
        )
    return entries.commands


def outcome_text(result: Result) -> str:
    """What a run has found, in a sentence."""
    title, main = result.run.description.title or result.run.plugin, next(iter(result.tracks.values()), None)
    if main is None:
        return f"{title}: finished."
    thing = {"beats": "beat", "intervals": "label", "events": "event", "table": "row"}[main.kind]
    count = f"{len(main):,} {thing}{'s' * (len(main) != 1)}"
    return f"{title}: the table has {count}." if main.kind == "table" else f"{title}: found {count}."


def _open_plugins_folder() -> None:
    plugins_folder().mkdir(parents=True, exist_ok=True)
    reveal(plugins_folder())
