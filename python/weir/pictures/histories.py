"""Draws the tables: statistics, probes, wells and convergence."""

import re

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .figures import as_label, finish, new_figure
from .model import Table


def draw_history(tables: dict[str, Table], clock: str = "t") -> Figure:
    """`clock` says what the column of times counts."""
    has_cells = any("cells" in table for table in tables.values())
    panels = {"u": ["minimum", "maximum"], "mass": ["mass"]}
    if clock != "iteration":
        panels["step size"] = ["dt"]
    figure = new_figure(1 + 2 * (len(panels) + has_cells))
    rows = figure.subplots(len(panels) + has_cells, sharex=True)
    for axes, (label, columns) in zip(rows, panels.items()):
        first = 1 if columns == ["dt"] else 0
        for name, table in tables.items():
            for column in columns:
                axes.plot(table["time"][first:], table[column][first:],
                          label=f"{name}: {column}" if len(columns) > 1 else name)
        if first and any(len(table["dt"]) > 1 for table in tables.values()):
            axes.set_yscale("log")
        finish(axes, clock if axes is rows[-1] else "", label)
    if has_cells:
        draw_cells(rows[-1], tables, clock)
    return figure


def draw_cells(axes: Axes, tables: dict[str, Table], clock: str) -> None:
    """Of the runs whose mesh can change, in the colours that they have in the other panels."""
    for number, (name, table) in enumerate(tables.items()):
        if "cells" in table:
            axes.plot(table["time"], table["cells"], drawstyle="steps-pre", color=f"C{number}",
                      label=name)
    axes.set_ylim(0, 1.1 * axes.dataLim.ymax)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    finish(axes, clock, "cells")


def draw_heads(tables: dict[str, Table], clock: str = "t") -> Figure:
    return draw_probes(tables, clock, "head")


def draw_probes(tables: dict[str, Table], clock: str = "t", quantity: str = "u") -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    for name, table in tables.items():
        for column in list(table)[1:]:
            # Without the apostrophe that keeps a spreadsheet from taking it for a formula.
            probe = as_label(re.sub(r"(^|;)'(?= *[-=+@\uff1d\uff0b\uff0d\uff20])", r"\1", column))
            axes.plot(table["time"], table[column],
                      label=f"{name}: {probe}" if len(tables) > 1 else probe)
    finish(axes, clock, quantity)
    return figure


def draw_convergence(tables: dict[str, Table]) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    for name, table in tables.items():
        for norm in "l1", "linf":
            order = table[f"{norm}_order"][-1]
            axes.loglog(table["cells"], table[norm], "o-" if norm == "l1" else "s--",
                        label=f"{name}: {norm}" + (f", order {order:.2f}" if order == order else ""))
        axes.set_xticks(table["cells"], [f"{n:.0f}" for n in table["cells"]])
    axes.set_xticks([], minor=True)
    finish(axes, "cells along x, or in the file", "error")
    return figure
