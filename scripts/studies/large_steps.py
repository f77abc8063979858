"""Accuracy and bounds as the step grows."""

import math

import numpy as np

from .page import judged, new_figure, number, publish, save, table
from .runs import DEFAULTS, LOW_ORDER, coarsened, run, run_all

LIMITERS = ["minimal", "fct", "gmc"]
FIFTH = [*DEFAULTS, "Scheme/Reconstruction=weno5", "Time/Method=sdirk5"]


def limiters() -> None:
    courants = [0.4, 1, 2, 5, 10, 20]
    variants = {name: [f"Scheme/Limiter={name}"] for name in [*LIMITERS, "none"]}
    variants["first order"] = LOW_ORDER
    errors = {name: [result.error() for result in run_all(
        ["linear-1d", *FIFTH, "Mesh/Cells=400", f"Time/Step={c}*h", *settings] for c in courants)]
        for name, settings in variants.items()}
    figure = new_figure()
    axes = figure.subplots()
    for name, values in errors.items():
        axes.loglog(courants, values, "o-" if name in LIMITERS else "k:" if name == "none" else "k--",
                    label=name)
    axes.set(xlabel="Courant number", ylabel="L1 error")
    axes.set_xticks(courants, [str(c) for c in courants])
    axes.legend()
    save(figure, "courant")
    publish("limiters", table(["Courant number", *map(str, courants)], (
        [name, *(judged(number(error, 2), name != "minimal" or error <= 1.2 * unlimited)
                 for error, unlimited in zip(values, errors["none"]))]
        for name, values in errors.items())))

    cases = {"`box`, Courant 6": (["box"], 0.05), "`three-bodies`, 128², Courant 5": (
        ["three-bodies", "Mesh/Cells=128,128", "Time/Method=sdirk5", "Time/Step=5*h/(2*pi)"], 2e-2)}
    lines = []
    for name, (case, target) in cases.items():
        default, *others = run_all([*case, *settings] for settings in variants.values())
        lines.append([name, judged(number(default.error()), default.error() <= target
                                   and default.summary["degraded_steps"] == 0),
                      *(number(result.error()) for result in others)])
    publish("fronts", table(["L1 error", *variants], lines))


def any_step() -> None:
    courants = [1, 5, 20, 100, 1000]
    lines = []
    for example, cells, speed in (
            ("burgers", [200], 2), ("buckley-leverett", [200], 2), ("barenblatt", [160], 1),
            ("kpp", [128, 128], math.sqrt(2)), ("solid-rotation", [128, 128], 2 * math.pi)):
        def on_mesh(factor: int) -> list[str]:
            return [example, *DEFAULTS, "Mesh/Cells=" + ",".join(str(factor * n) for n in cells)]

        reference = coarsened(run(*on_mesh(4 if len(cells) == 1 else 2)).u, tuple(cells))
        line = [f"`{example}`"]
        for courant in courants:
            variants = [LOW_ORDER, *([f"Scheme/Limiter={name}"] for name in LIMITERS
                                     if name != "gmc" or courant <= 20)]
            results = run_all([*on_mesh(1), f"Time/Step={courant / speed}*h", *variant]
                              for variant in variants)
            first_order, minimal = (np.abs(result.u - reference).sum() for result in results[:2])
            summary = results[1].summary
            degraded = f" ({summary['degraded_steps']} of {summary['steps']})"
            line.append(judged(
                f"{minimal / first_order:.2g}" + (degraded if summary["degraded_steps"] else ""),
                minimal <= 1.1 * first_order and all(r.is_bounded(1e-11) for r in results)))
        lines.append(line)
    publish("any step", table(["Courant number", *map(str, courants)], lines))
