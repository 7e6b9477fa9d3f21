"""Line plots with confidence intervals, as small SVG files that are the same from run to run."""

import pathlib
import re
from typing import Any, Callable, Optional, Sequence

from matplotlib import pyplot, ticker  # type: ignore

from sweeps import Estimate

# matplotlib declares no types.
Axes = Any
Figure = Any

# From Okabe and Ito's palette, which readers with any colour vision can tell apart.
COLOURS = ["#0072b2", "#e69f00", "#009e73"]

pyplot.switch_backend("svg")
pyplot.rcParams.update({
    "svg.fonttype": "none", "svg.hashsalt": "rcusim", "font.size": 9, "axes.titlesize": 10,
    "font.sans-serif": ["DejaVu Sans"], "axes.spines.top": False, "axes.spines.right": False,
    "axes.grid": True, "grid.color": "#e6e6e6", "lines.linewidth": 1.3, "lines.markersize": 3,
    "legend.frameon": False, "xtick.major.size": 0, "ytick.major.size": 0,
})


def grid(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, list[list[Axes]]]:
    figure, axes = pyplot.subplots(rows, columns, figsize=(10, height), squeeze=False,
                                   layout="constrained", **options)
    return figure, axes.tolist()


def curve(axes: Axes, xs: Sequence[float], ys: Sequence[Optional[Estimate]], **style: Any) -> None:
    """Leaves out the points that have no estimate."""
    points = [(x, y) for x, y in zip(xs, ys) if y is not None]
    [line] = axes.plot([x for x, _ in points], [y.mean for _, y in points], marker="o", **style)
    for x, y in points:
        if y.margin > 0.02 * y.mean:
            # An interval that reaches zero would swallow a logarithmic axis.
            axes.plot([x, x], [max(y.mean - y.margin, 0), y.mean + y.margin], scaley=False,
                      color=line.get_color(), linewidth=0.7)


def doubling_x(axes: Axes, ticks: Sequence[int]) -> None:
    axes.set_xscale("log", base=2)
    axes.set_xticks(ticks, [f"{tick:,}" for tick in ticks])
    axes.minorticks_off()


def time_label(ns: float, _position: Optional[int] = None) -> str:
    for size, unit in (1e9, "s"), (1e6, "ms"), (1e3, "µs"):
        if ns >= size:
            return f"{ns / size:g} {unit}"
    return f"{ns:g} ns" if ns else "0"


def share_label(share: float, _position: Optional[int] = None) -> str:
    return f"{share * 100:f}".rstrip("0").rstrip(".") + "%"


def logarithmic_y(axes: Axes, label: Callable[[float], str], with_zero: bool = False) -> None:
    """Call it before drawing. With zero, the axis is linear up to 1."""
    if with_zero:
        axes.set_yscale("symlog", linthresh=1, linscale=0.5)
    else:
        axes.set_yscale("log")
    axes.yaxis.set_major_formatter(ticker.FuncFormatter(label))
    axes.minorticks_off()


def save(figure: Figure, path: pathlib.Path, legend_from: Axes) -> None:
    handles, labels = legend_from.get_legend_handles_labels()
    figure.get_layout_engine().set(rect=(0, 0, 1, 1 - 0.3 / figure.get_figheight()))
    figure.legend(handles, labels, loc="upper center", ncol=len(labels), columnspacing=1.2)
    figure.savefig(path, metadata={"Date": None, "Creator": None})
    pyplot.close(figure)
    svg = path.read_text(encoding="utf-8")
    svg = re.sub(r'(?<=[ "(])(-?\d+\.\d)\d+(?=[ ")\n])', r"\1", svg)
    svg = re.sub(r' id="(line2d|text|xtick|ytick|patch)_\d+"', "", svg)
    path.write_text(re.sub(r"\s*\n\s*", " ", svg).replace("> <", "><") + "\n", encoding="utf-8")
