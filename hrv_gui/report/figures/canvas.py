"""The look that all figures share, and how one becomes an image."""

import io

import matplotlib.figure
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from hrv_gui.report.document import Figure
from hrv_gui.report.text import clock, drawable, shortened
from hrv_gui.signals import DAY_S, Span

WIDTH_IN = 6.7
FONT_PT = 7
INK = "#1f2933"
GREY = "#7b8794"
ERROR = "#c62828"
_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)
_SIGNATURES = {
    "png": ("Software",),
    "svg": ("Creator", "Date", "Format", "Type"),
    "pdf": ("Creator", "Producer", "CreationDate"),
}


def image(figure: Figure, kind: str, dpi: int = 240) -> bytes:
    canvas = matplotlib.figure.Figure((WIDTH_IN, figure.height_in), layout="constrained", facecolor="white")
    figure.draw(canvas)
    end_shares_at_100(canvas)
    stream = io.BytesIO()
    # Publishers refuse Type 3 fonts, and a fixed salt gives the same file each time.
    with matplotlib.rc_context({"pdf.fonttype": 42, "svg.hashsalt": "hrv-gui"}):
        canvas.savefig(stream, format=kind, dpi=dpi, metadata=dict.fromkeys(_SIGNATURES[kind]))
    return stream.getvalue()


def end_shares_at_100(figure: matplotlib.figure.Figure) -> None:
    """No margin takes an axis of shares below 0 or above 100 %. Changes and differences have no such ends."""
    for axes in figure.axes:
        label, panels = axes.get_ylabel().lower(), axes.get_shared_y_axes().get_siblings(axes)
        if "(%)" not in label or "change" in label or "difference" in label:
            continue
        low, high = axes.get_ylim()
        # Nothing that is drawn may be cut off, whatever its title says.
        if min(panel.dataLim.y0 for panel in panels) >= 0:
            low = max(low, 0)
        if max(panel.dataLim.y1 for panel in panels) <= 100 + 1e-9:
            high = min(high, 100)
        axes.set_ylim(low, high)
        for line in (line for panel in panels for line in panel.lines if line.get_linestyle() == "None"):
            line.set_clip_on(False)  # A point at 100 % stays whole.
            line.set_in_layout(False)


def literal(text: str, most: int = 30) -> str:
    """A user's text, which matplotlib must not read as a formula."""
    return shortened(drawable(text), most).replace("$", r"\$")


def style(axes: Axes, span_s: Span, label: str = "") -> None:
    """Axes over a span of time, as yet without its ticks."""
    axes.set_xlim(span_s[0], max(span_s[1], span_s[0] + 1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set(color=GREY, linewidth=0.5)
    axes.tick_params(labelsize=FONT_PT - 0.5, length=2, width=0.5, color=GREY, labelcolor=INK, pad=2)
    axes.set_xticks([])
    axes.yaxis.set_major_locator(MaxNLocator(3))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:z.6g}".replace("-", "−")))
    axes.set_ylabel(label, fontsize=FONT_PT, color=INK)


def time_ticks(axes: Axes, most: int, titled: bool = True) -> None:
    """At most `most` ticks, and fewer where their labels are long."""
    start_s, end_s = axes.get_xlim()
    least_s = (end_s - start_s) / most * max(len(clock(end_s)) / len("00:00"), 1) ** 0.7
    step_s = next((step for step in _TICK_STEPS_S if step >= least_s), (least_s // DAY_S + 1) * DAY_S)
    axes.xaxis.set_major_locator(MultipleLocator(step_s))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda time_s, _: clock(time_s)))
    if titled:
        unit = "h:min:s" if end_s >= 3600 else "min:s"
        axes.set_xlabel(f"Time ({unit})", fontsize=FONT_PT, color=INK)
