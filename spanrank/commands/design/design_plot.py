"""Redundancy against hop limit, as a picture."""

import textwrap
import warnings
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from spanrank.results import Table
from spanrank.terminal import printable

_MARKERS = "os^vD<>"


def write_hop_limit_plot(path: Path, table: Table, caption: str) -> None:
    """One line for each method of a `hop_limit_table`."""
    # Text stays text, and the same figures give the same bytes.
    style: Any = {
        "svg.fonttype": "none",
        "svg.hashsalt": "spanrank",
        "text.parse_math": False,
        "text.usetex": False,
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the viewer's fonts draw the text
        figure = Figure(figsize=(7.5, 4.5), layout="constrained")
        axes = figure.subplots()
        hop_limits, long_detours, *lines = (
            [float("nan" if cell is None else cell) for cell in column] for column in zip(*table.rows, strict=True)
        )
        for place, (method, line) in enumerate(zip(table.columns[2:], lines, strict=True)):
            axes.plot(hop_limits, line, marker=_MARKERS[place % len(_MARKERS)], fillstyle="none", label=method)
        if short := [limit for limit, count in zip(hop_limits, long_detours, strict=True) if count]:
            axes.axvspan(short[0] - 0.5, short[-1] + 0.5, color="0.92", label="some spans\nexceed the limit")
        axes.set(title=table.title, xlabel="Hop limit", ylabel="Spare links per working link")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(alpha=0.3)
        figure.legend(loc="outside right upper", frameon=False)
        figure.supxlabel(textwrap.fill(printable(caption), 110, max_lines=3), fontsize="small")
        figure.savefig(path, format="svg", metadata={"Date": None, "Creator": None})
