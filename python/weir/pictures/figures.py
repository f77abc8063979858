"""What all pictures have in common."""

import re

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure


def new_figure(height: float = 4) -> Figure:
    return Figure(figsize=(7, height), layout="constrained")


def as_label(name: str) -> str:
    """Matplotlib reads $...$ as mathematics, and has no glyphs for control characters."""
    return re.sub(r"[\x00-\x1f\ud800-\udfff]", " ", name).replace("$", r"\$")


def label_axes(axes: Axes, xlabel: str, ylabel: str) -> None:
    axes.set_xlabel(xlabel)
    # Turned on its side, a lone u reads as n.
    axes.set_ylabel(ylabel, **({"rotation": 0, "labelpad": 10} if len(ylabel) == 1 else {}))


def finish(axes: Axes, xlabel: str, ylabel: str) -> None:
    label_axes(axes, xlabel, ylabel)
    axes.grid(alpha=0.3)
    if xlabel == "iteration":
        axes.locator_params(axis="x", integer=True)
    elif xlabel.startswith("t") and np.ptp(axes.get_xlim()) < 1e-4 * abs(axes.get_xlim()[0]):
        axes.ticklabel_format(axis="x", useOffset=True)  # or the ticks would all read the same
    # A legend leaves out the labels that start with an underscore, unless they are set afterwards.
    legend = axes.legend(axes.lines, [" "] * len(axes.lines), fontsize="small")
    for text, line in zip(legend.texts, axes.lines):
        text.set_text(line.get_label())
