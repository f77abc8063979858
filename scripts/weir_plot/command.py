"""The command line, and which pictures the runs give."""

import argparse
import sys
from pathlib import Path
from typing import Iterator

from matplotlib import rcParams
from matplotlib.figure import Figure

from .fields import draw_fields
from .histories import draw_convergence, draw_history, draw_probes
from .model import Plane, Snapshot, Unreadable
from .profiles import draw_profiles
from .run import Run
from .saving import is_signed, save

DESCRIPTION = ("Draws what Weir's runs wrote as PNG files. "
               "Several runs are drawn over or beside one another.")
PICTURES = ("profile", "field", "flow", "history", "probes", "wells", "convergence")


def pictures(runs: list[Run], options: argparse.Namespace) -> Iterator[tuple[str, Figure]]:
    snapshots = [Snapshot(fields, run.wells()) for run in runs
                 if (fields := run.fields(options.snapshot))]
    if lines := [snapshot for snapshot in snapshots if snapshot.dimension == 1]:
        yield "profile", draw_profiles(lines, "u")
    if others := [snapshot for snapshot in snapshots if snapshot.dimension > 1]:
        yield "field", draw_fields(others, "u", options.slice)
    if flows := [snapshot for snapshot in others if "head" in snapshot.fields]:
        yield "flow", draw_fields(flows, "head", options.slice)
    elif flows := [snapshot for snapshot in lines if "head" in snapshot.fields]:
        yield "flow", draw_profiles(flows, "head", "velocity_x")
    for name, source, draw in (("history", "statistics", draw_history),
                               ("probes", "probes", draw_probes),
                               ("wells", "wells", draw_probes),
                               ("convergence", "convergence", draw_convergence)):
        if tables := {run.name: table for run in runs if (table := run.table(source))}:
            yield name, draw(tables)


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
    parser.add_argument("--slice", metavar="PLANE", type=plane, default=(2, None),
                        help="in 3D, a plane such as y=0.3 (default: the middle in z)")
    options = parser.parse_args()
    # Ticks show whole values, such as 293.151 or 5400020, and no offset to add to them.
    rcParams.update({"axes.formatter.useoffset": False, "axes.formatter.limits": (-4, 8)})
    try:
        runs = [Run(folder) for folder in options.outputs]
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
