"""What a fit found, and how far it can be trusted."""

import html
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .misfit import curves_of
from .pictures.model import Array
from .result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def uncertainty(names: list[str], jacobian: Array, residuals: Array,
                size: float) -> tuple[Array, Array, list[str]]:
    """The variables' standard errors and correlations, from s^2 (J^T J)^-1, and doubts about them.

    `size` is the norm of the data's variation.
    """
    effects = np.linalg.norm(jacobian, axis=0)
    # Less than this may be the roughness of the differences.
    acts = effects > 1e-3 * size
    doubts = [f"{name} has no effect on these curves." for name in np.array(names)[~acts]]
    errors, correlation = np.full(len(names), np.inf), np.eye(len(names))
    if acts.any():
        _, singular, directions = np.linalg.svd(jacobian[:, acts] / effects[acts], full_matrices=False)
        covariance = (directions.T / np.maximum(singular, 1e-12)**2) @ directions
        spread = np.sqrt(np.diag(covariance))
        scatter = np.sqrt(residuals @ residuals / (len(residuals) - acts.sum()))
        errors[acts] = scatter * spread / effects[acts]
        correlation[np.ix_(acts, acts)] = covariance / np.outer(spread, spread)
        # The others can mimic all but a hundredth of such a constant's effect.
        if len(tied := np.array(names)[acts][spread > 100]):
            doubts.append(f"{' and '.join(tied)} cannot be told apart by these data.")
        else:
            doubts += [f"{names[i]} and {names[j]} can hardly be told apart: their correlation is "
                       f"{correlation[i, j]:.4f}." for i, j in combinations(range(len(names)), 2)
                       if abs(correlation[i, j]) > 0.995]
    doubts += [f"{name} is uncertain by more than its own size."
               for name in np.array(names)[acts & (errors > 1)]]
    return errors, correlation, doubts


@dataclass(repr=False)
class Fit:
    """`errors` are standard errors, `residuals` the measured less the modelled values, and `result` the
    run with the best `values`. `warnings` lists the reasons to doubt them."""

    values: dict[str, float]
    errors: dict[str, float]
    correlation: pd.DataFrame
    measured: pd.DataFrame
    residuals: pd.DataFrame
    result: Result
    warnings: list[str]
    runs: int

    def plot(self) -> "Figure":
        """The measurements and the curves, above the residuals. Heads have panels of their own."""
        from .pictures.figures import as_label, finish, new_figure
        curves = curves_of(self.result)
        is_head = self.measured.columns.str.endswith(".head")
        kinds = [(label, np.flatnonzero(mask))
                 for label, mask in (("value", ~is_head), ("head", is_head)) if mask.any()]
        figure = new_figure(5 * len(kinds))
        panels = figure.subplots(2 * len(kinds), sharex=True,
                                 gridspec_kw={"height_ratios": [3, 1] * len(kinds)})
        for above, below, (label, columns) in zip(panels[::2], panels[1::2], kinds):
            for column in columns:
                name, dots = self.measured.columns[column], {"color": f"C{column}", "markersize": 4}
                above.plot(curves[name].dropna(), color=dots["color"], label=as_label(name))
                above.plot(self.measured.iloc[:, column], "o", markerfacecolor="none", **dots,
                           label="measured")
                below.plot(self.residuals.iloc[:, column], "o", **dots)
            finish(above, "", label)
            below.axhline(0, color="0.5", linewidth=0.8)
            below.set_ylabel("residual")
        panels[-1].set_xlabel("t")
        panels[0].set_title(as_label(",  ".join(self._lines()[:len(self.values)])), fontsize="medium")
        return figure

    def __repr__(self) -> str:
        return "\n".join(self._lines())

    def _repr_html_(self) -> str:
        return "<br>".join(map(html.escape, self._lines()))

    def _lines(self) -> list[str]:
        return [f"{name} = {value:.5g} ± {self.errors[name]:.2g}"
                for name, value in self.values.items()] + ["warning: " + w for w in self.warnings]
