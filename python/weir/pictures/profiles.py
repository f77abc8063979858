"""Draws fields in 1D."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .figures import finish, label_axes, new_figure
from .model import AnyField, Array, Patches, Snapshot, coordinates_of


def along_x(patches: Patches, values: Array) -> tuple[Array, Array]:
    """The cells' ends and their values in order. An obstacle is a cell with NaN."""
    low, high = (patches.position(patches.places + end, patches.levels)[:, 0] for end in (0, 1))
    ends = np.union1d(low, high)
    ordered = np.full(len(ends) - 1, np.nan)
    ordered[np.searchsorted(ends, low)] = values
    return ends, ordered


def curve(field: AnyField) -> tuple[Array, Array]:
    if not isinstance(field, Patches):
        return coordinates_of(field)[0], field.values
    ends, values = along_x(field, field.values)
    return (ends[:-1] + ends[1:]) / 2, values


def draw_levels(axes: Axes, refined: dict[int, Patches]) -> None:
    """Each in the colour of the curve with its number."""
    for number, patches in refined.items():
        ends, levels = along_x(patches, patches.levels.astype(float))
        axes.stairs(levels, ends, fill=True, color=f"C{number}", alpha=0.15, linewidth=0)
        axes.stairs(levels, ends, baseline=None, color=f"C{number}", alpha=0.7, linewidth=0.8)
    axes.set_ylim(0, 1.15 * max(1, *(patches.levels.max() for patches in refined.values())))
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.grid(alpha=0.3)
    label_axes(axes, "x", "level")


def draw_profiles(snapshots: list[Snapshot], *names: str) -> Figure:
    refined = {number: u for number, snapshot in enumerate(snapshots)
               if isinstance(u := snapshot.fields["u"], Patches)}
    heights = [1.0] * len(names) + [0.25 * len(names)] * bool(refined)
    figure = new_figure(2 + 2 * len(names) + 0.8 * bool(refined))
    panels = figure.subplots(len(heights), sharex=True, squeeze=False,
                             gridspec_kw={"height_ratios": heights})[:, 0]
    for axes, name in zip(panels, names):
        for snapshot in snapshots:
            axes.plot(*curve(snapshot.fields[name]), label=snapshot.fields[name].title)
        finish(axes, "x" if axes is panels[-1] else "", name.removesuffix("_x"))
        for well, x in {(well, ends[0, 0]) for s in snapshots for well, ends in s.wells.items()}:
            axes.axvline(x, color="red", linestyle=":")
            axes.annotate(well, (x, 0.03), xycoords=axes.get_xaxis_transform(), xytext=(3, 0),
                          textcoords="offset points", fontsize="small")
    if refined:
        draw_levels(panels[-1], refined)
    return figure
