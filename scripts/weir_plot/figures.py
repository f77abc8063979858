"""What all pictures have in common."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure


def new_figure(height: float = 4) -> Figure:
    return Figure(figsize=(7, height), layout="constrained")


def label_axes(axes: Axes, xlabel: str, ylabel: str) -> None:
    axes.set_xlabel(xlabel)
    # Turned on its side, a lone u reads as n.
    axes.set_ylabel(ylabel, **({"rotation": 0, "labelpad": 10} if len(ylabel) == 1 else {}))


def finish(axes: Axes, xlabel: str, ylabel: str) -> None:
    label_axes(axes, xlabel, ylabel)
    axes.grid(alpha=0.3)
    axes.legend(axes.lines, [line.get_label() for line in axes.lines], fontsize="small")
