"""The command line, and which pictures the runs give."""

import argparse
import sys
from math import isfinite
from pathlib import Path
from typing import Callable, Iterator

from matplotlib import rcParams
from matplotlib.figure import Figure

from .fields import draw_fields
from .histories import draw_convergence, draw_heads, draw_history, draw_probes
from .model import Cells, Plane, Snapshot, Style, Table, Unreadable, View
from .profiles import draw_profiles
from .run import Run
from .saving import is_signed, save
from .sections import choose_section
from .surfaces import draw_surfaces

DESCRIPTION = ("Draws what Weir's runs wrote as PNG files. "
               "Several runs are drawn over or beside one another.")
PICTURES = ("profile", "field", "surface", "flow", "history", "probes", "wells", "heads",
            "convergence")


def pictures(runs: list[Run], options: argparse.Namespace) -> Iterator[tuple[str, Figure]]:
    snapshots = [Snapshot(fields, run.wells()) for run in runs
                 if (fields := run.fields(options.snapshot))]
    if lines := [snapshot for snapshot in snapshots if snapshot.dimension == 1]:
        yield "profile", draw_profiles(lines, "u")
    others = [snapshot for snapshot in snapshots if snapshot.dimension > 1]
    solids = [snapshot.fields["u"] for snapshot in others if snapshot.dimension == 3]
    section = options.slice
    if solids and section[1] is None:
        section = choose_section(solids[0], section[0])
    style = Style(not options.cells, options.contours)
    if others:
        yield "field", draw_fields(others, "u", section, style)
    if bodies := [field for field in solids if options.view or isinstance(field, Cells)]:
        yield "surface", draw_surfaces(bodies, options.view or (300, 30), style)
    if flows := [snapshot for snapshot in others if "head" in snapshot.fields]:
        yield "flow", draw_fields(flows, "head", section, style)
    elif flows := [snapshot for snapshot in lines if "head" in snapshot.fields]:
        yield "flow", draw_profiles(flows, "head", "velocity_x")
    curves: list[tuple[str, str, Callable[[dict[str, Table], str], Figure]]] = [
        ("history", "statistics", draw_history), ("probes", "probes", draw_probes),
        ("wells", "wells", draw_probes), ("heads", "heads", draw_heads)]
    for name, source, draw in curves:
        if tables := {run.name: table for run in runs if (table := run.table(source))}:
            clocks = {"iteration" if run.is_steady() else "t" for run in runs if run.name in tables}
            yield name, draw(tables, " or ".join(sorted(clocks, reverse=True)))
    if tables := {run.name: table for run in runs if (table := run.table("convergence"))}:
        yield "convergence", draw_convergence(tables)


def view(text: str) -> View:
    azimuth, elevation = map(float, text.split(","))
    if not isfinite(azimuth + elevation):
        raise ValueError
    return azimuth, elevation


def count(text: str) -> int:
    if not 0 <= int(text) <= 1000:
        raise ValueError
    return int(text)


def plane(text: str) -> Plane:
    name, _, coordinate = text.partition("=")
    return ["x", "y", "z"].index(name.strip()), float(coordinate) if coordinate else None


def main() -> int:
    parser = argparse.ArgumentParser(prog="weir-plot", description=DESCRIPTION)
    parser.add_argument("outputs", metavar="OUTPUT", type=Path, nargs="+", help="an output folder")
    parser.add_argument("--into", metavar="DIR", type=Path,
                        help="where the pictures go (default: the first OUTPUT)")
    parser.add_argument("--snapshot", metavar="N", type=int, default=-1,
                        help="the snapshot to draw, counted from 0 (default: the last)")
    parser.add_argument("--species", metavar="NAME", help="the species to draw (default: the first)")
    parser.add_argument("--slice", metavar="PLANE", type=plane, default=(None, None),
                        help="in 3D, a plane such as y=0.3, or its direction alone "
                        "(default: one that shows much of the body)")
    parser.add_argument("--view", metavar="AZIMUTH,ELEVATION", type=view,
                        help="in 3D, from where the outside is seen, in degrees (default: 300,30)")
    parser.add_argument("--contours", metavar="N", type=count, default=Style.contours,
                        help="about how many contour lines to draw (default: %(default)s)")
    parser.add_argument("--cells", action="store_true",
                        help="give each cell one colour, instead of interpolating")
    options = parser.parse_args()
    # Ticks show whole values, such as 293.151 or 5400020, and no offset to add to them.
    rcParams.update({"axes.formatter.useoffset": False, "axes.formatter.limits": (-4, 8)})
    try:
        runs = [Run(folder, options.species) for folder in options.outputs]
        folder = options.into or options.outputs[0]
        folder.mkdir(parents=True, exist_ok=True)
        figures = dict(pictures(runs, options))
        for name in PICTURES:
            path = folder / f"{name}.png"
            if name in figures:
                save(figures[name], path)
            elif not options.into and path.is_file() and is_signed(path):
                path.unlink()
    except (Unreadable, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except (ValueError, IndexError) as error:
        folders = ", ".join(f"'{folder}'" for folder in options.outputs)
        print(f"error: the files in {folders} cannot be drawn: {error}", file=sys.stderr)
        return 2
    return 0
