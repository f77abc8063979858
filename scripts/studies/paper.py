"""Weir's values beside those of Quezada de Luna and Ketcheson."""

from dataclasses import dataclass, field

from .page import judged, number, publish, table
from .runs import LOW_ORDER, Result, run_all

GMC = "Scheme/Limiter=gmc"
SCHEMES = {
    "LLF-BE": LOW_ORDER,
    "WENO": ["Scheme/Limiter=none"],
    "FCT": ["Scheme/FCT passes=1"],
    "FCT, 2 passes": ["Scheme/FCT passes=2"],
    "GMC": [GMC],
    "GMC, gamma 1": [GMC, "Scheme/GMC gamma=1"],
    "GMC, gamma 2": [GMC, "Scheme/GMC gamma=2"],
    "IEX4, spatial GMC": [GMC, "Time/Method=iex4", "Scheme/Stage bounds=spatial"],
}
CELLS = [25, 50, 100, 200]


@dataclass
class Row:
    scheme: str
    e1: list[float]
    delta: list[float] = field(default_factory=list)  # none where it is round-off
    tolerance: float = 0.01


TABLES = {
    ("linear-1d", "eps=0"): [
        Row("LLF-BE", [2.04, 1.85, 1.42, 9.42e-1], [7.17e-3, 6.89e-4, 4.92e-5, 3.19e-6]),
        Row("WENO", [2.73e-1, 1.98e-2, 2.20e-3, 1.25e-4], [-2.30e-2, -2.18e-3, -2.42e-4, -2.08e-5]),
        Row("FCT", [2.45e-1, 2.07e-2, 2.09e-3, 1.66e-4], [1.26e-3, 1.66e-4, 1.27e-5, 8.35e-7]),
        Row("FCT, 2 passes", [2.39e-1, 1.96e-2, 2.04e-3, 1.15e-4]),
        Row("GMC", [2.58e-1, 2.74e-2, 3.46e-3, 4.03e-4], [4.30e-4, 2.75e-5, 1.73e-6, 1.08e-7]),
        Row("GMC, gamma 1", [2.42e-1, 2.07e-2, 2.04e-3, 1.54e-4],
            [2.98e-4, 1.90e-5, 1.20e-6, 7.49e-8]),
        Row("GMC, gamma 2", [2.41e-1, 1.99e-2, 2.06e-3, 1.16e-4],
            [2.28e-4, 1.46e-5, 9.15e-7, 5.73e-8]),
    ],
    ("linear-1d", "eps=0.001"): [
        Row("LLF-BE", [1.98, 1.80, 1.37, 9.07e-1], [7.23e-3, 7.01e-4, 5.09e-5, 3.40e-6]),
        Row("WENO", [2.49e-1, 1.58e-2, 1.25e-3, 5.46e-5], [-1.88e-2, -9.01e-4, -3.86e-5, -1.14e-6]),
        Row("FCT", [2.25e-1, 1.67e-2, 1.27e-3, 5.48e-5], [1.28e-3, 1.71e-4, 1.34e-5, 9.35e-7]),
        Row("GMC", [2.36e-1, 1.87e-2, 1.28e-3, 5.48e-5], [4.29e-4, 2.73e-5, 1.70e-6, 1.05e-7]),
        Row("IEX4, spatial GMC", [2.357e-1, 1.867e-2, 1.283e-3, 5.474e-5], tolerance=0.02),
    ],
    ("linear-2d", "eps=0.001"): [
        Row("LLF-BE", [7.72, 5.05, 2.98, 1.64], [2.46e-2, 3.26e-3, 2.73e-4, 1.90e-5]),
        Row("WENO", [3.33e-1, 4.75e-2, 2.63e-3, 1.08e-4], [-4.18e-3, -5.72e-4, -3.11e-5, -7.23e-7]),
        Row("FCT, 2 passes", [3.07e-1, 5.47e-2, 3.06e-3, 1.17e-4]),
        Row("GMC, gamma 1", [2.88e-1, 4.24e-2, 2.47e-3, 1.08e-4],
            [3.40e-4, 1.18e-4, 7.44e-6, 4.56e-7]),
    ],
    ("steady", "eps=0.01"): [
        Row("LLF-BE", [1.839e-1, 1.292e-1, 8.285e-2, 4.886e-2], tolerance=0.02),
        *(Row(scheme, [3.124e-2, 2.029e-3, 1.254e-4, 2.636e-5], tolerance=0.03)
          for scheme in ("WENO", "FCT", "GMC")),
    ],
}


def _beside(value: float, expected: float, tolerance: float) -> str:
    return judged(f"{number(value)} ({number(expected)})", abs(value / expected - 1) <= tolerance)


def _bounded(result: Result) -> str:
    return judged(number(result.summary["delta"], 1), result.is_bounded())


def _compare(row: Row, results: list[Result]) -> list[str]:
    """Judges every mesh, and shows the finest."""
    errors = [result.error("e1") for result in results]
    deltas = [result.summary["delta"] for result in results]
    off = max(abs(found / e1 - 1) for found, e1 in zip(errors, row.e1))
    if row.delta:
        is_met = all(abs(found / delta - 1) <= 0.02 for found, delta in zip(deltas, row.delta))
        delta = judged(f"{number(deltas[-1])} ({number(row.delta[-1])})", is_met)
    else:
        delta = judged(number(deltas[-1], 1),
                       row.scheme == "WENO" or all(result.is_bounded() for result in results))
    return [row.scheme, f"{number(errors[-1])} ({number(row.e1[-1])})",
            judged(f"{off:.2%}", off <= row.tolerance), delta]


def paper_tables() -> None:
    text = ""
    summary = []
    for (example, constant), rows in TABLES.items():
        lines = [_compare(row, run_all(
            [example, constant, *SCHEMES[row.scheme],
             f"Mesh/Cells={n},{n}" if example == "linear-2d" else f"Mesh/Cells={n}"]
            for n in CELLS)) for row in rows]
        text += table([f"`{example}`, {constant}", "E1", "Differs by", "`delta`"], lines) + "\n"
        worst = max((line[2] for line in lines), key=lambda cell: float(cell.strip("*").split("%")[0]))
        summary.append([f"`{example}`, {constant}", len(lines), worst])
    publish("paper tables in full", text)
    publish("paper tables", table(["Case", "Schemes", "Largest difference in E1"], summary))


def paper_figures() -> None:
    schemes = ["LLF-BE", "WENO", "FCT", "GMC"]
    lines = []
    for example, errors, undershoot, tolerance in (
            ("solid-rotation", [1.32e-1, 2.09e-2, 2.22e-2, 2.10e-2], -4.05e-2, 0.02),
            ("vortex", [1.20e-1, 2.97e-2, 2.99e-2, 2.99e-2], -4.03e-2, 0.03)):
        results = run_all([example, *SCHEMES[scheme]] for scheme in schemes)
        lines.append([f"`{example}`", "E1", *(_beside(result.error("e1"), e1, tolerance)
                                              for result, e1 in zip(results, errors))])
        lines.append(["", "delta", _bounded(results[0]),
                      _beside(results[1].summary["delta"], undershoot, tolerance),
                      *map(_bounded, results[2:])])
    publish("paper figures", table(["E1", *schemes], [[line[0], *line[2:]] for line in lines[::2]]))
    for example, eps, maximum in (("burgers", 0.01, 0), ("buckley-leverett", 0.01, 0),
                                  ("kpp", 0, 10.9845), ("kpp", 0.01, 10.9160)):
        results = run_all([example, f"eps={eps}", *SCHEMES[scheme]] for scheme in schemes)
        lines.append([f"`{example}`, eps={eps}", "delta", _bounded(results[0]),
                      number(results[1].summary["delta"], 2), *map(_bounded, results[2:])])
        if maximum:
            found = results[0].u.max()
            lines.append(["", "final maximum",
                          judged(f"{found:.4f} ({maximum:.4f})", abs(found - maximum) <= 1e-3),
                          *(f"{result.u.max():.4f}" for result in results[1:])])
    publish("paper figures in full", table(["Case", "", *schemes], lines))
