"""Bounded least squares over a case's constants."""

import os
import warnings
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Callable, Mapping, Optional, Sequence, Union

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from .case import Case, PathLike
from .errors import InputError, RunError, WeirWarning
from .fit_result import Fit, uncertainty
from .measured import Data, read_measured
from .misfit import Misfit, Weights
from .pictures.model import Array

Ranges = Union[Sequence[str], Mapping[str, Optional[tuple[Optional[float], Optional[float]]]]]
# Automatic steps make a curve rough by some 1e-5 of its range. A central difference over this share
# of a constant is then wrong by about 1e-3 through roughness, and by no more through curvature.
DIFFERENCE = 5e-3


class Scales:
    """The search's variables, which are 1 at the start.

    A constant that starts positive and may not be negative is searched by its logarithm.
    """

    def __init__(self, known: Mapping[str, float], ranges: Ranges) -> None:
        if not isinstance(ranges, Mapping):
            ranges = dict.fromkeys([ranges] if isinstance(ranges, str) else ranges)
        if not ranges:
            raise InputError("name at least one constant to fit.")
        self.names, rows = list(ranges), []
        for name, limits in ranges.items():
            if name not in known:
                raise InputError(f"'{name}' is no constant of this case. It has: "
                                 f"{', '.join(known) or 'none'}.")
            low, high = limits or (0 if known[name] > 0 else None, None)
            low, high = -np.inf if low is None else low, np.inf if high is None else high
            if not (low <= known[name] <= high and low < high):
                raise InputError(f"'{name}' starts at {known[name]:g}, which must lie in its range "
                                 f"from {low:g} to {high:g}.")
            rows.append((known[name], low, high))
        self.start, self.low, self.high = np.array(rows, float).T
        self.is_log = (self.start > 0) & (self.low >= 0)
        width = np.where(np.isfinite(self.high - self.low), 0.1 * (self.high - self.low), 1)
        self.unit = np.where(self.start != 0, np.abs(self.start), width)
        with np.errstate(divide="ignore", invalid="ignore"):
            self.bounds = [1 + np.where(self.is_log, np.log(end / self.unit),
                                        (end - self.start) / self.unit)
                           for end in (self.low, self.high)]

    def values(self, x: Array) -> Array:
        """The constants."""
        values = np.where(self.is_log, self.start * np.exp(np.minimum(x - 1, 300)),
                          self.start + self.unit * (x - 1))
        return np.asarray(values.clip(self.low, self.high))

    def slopes(self, x: Array) -> Array:
        """Of the constants by the variables."""
        return np.where(self.is_log, self.values(x), self.unit)


class Search:
    """Remembers each trial. One that fails has residuals of NaN, from which the search backs off."""

    def __init__(self, misfit: Misfit, scales: Scales, threads: ThreadPoolExecutor) -> None:
        self.misfit, self.scales, self.threads = misfit, scales, threads
        self.start = np.ones(len(scales.names))
        self.trials = {self.start.tobytes(): misfit(self.constants(self.start))}
        self.failures: list[str] = []
        if np.isnan(self.residuals(self.start)).any():
            raise InputError("a curve has no value at a time that the data have, as in a well that "
                             "does not pump then.")

    def constants(self, x: Array) -> dict[str, float]:
        """By name."""
        return dict(zip(self.scales.names, self.scales.values(x).tolist()))

    def residuals(self, x: Array) -> Array:
        """In the rows and columns of the data."""
        if x.tobytes() not in self.trials:
            try:
                self.trials[x.tobytes()] = self.misfit(self.constants(x))
            except (InputError, RunError) as error:
                self.failures.append(str(error))
                self.trials[x.tobytes()] = np.full(self.misfit.used.shape, np.nan)
        return self.trials[x.tobytes()]

    def slopes(self, x: Array) -> list[Array]:
        """Central differences; one-sided at a bound, or beside a trial that fails."""
        points = [(x + sign * DIFFERENCE * step).clip(*self.scales.bounds)
                  for step in np.eye(len(x)) for sign in (-1, 1)]
        is_sound = [np.isfinite(r).all() for r in self.threads.map(self.residuals, points)]
        ends = [point if sound else x for point, sound in zip(points, is_sound)]
        return [(self.residuals(high) - self.residuals(low)) / ((high - low).sum() or 1)
                for low, high in zip(ends[::2], ends[1::2])]

    def descend(self, x: Array, measure: Callable[[Array], Array], tolerance: float) -> Any:
        """SciPy's result for the least squares of `measure` of the residuals."""
        used = self.misfit.used
        return least_squares(lambda x: measure(self.residuals(x))[used], x,
                             lambda x: np.stack([measure(s)[used] for s in self.slopes(x)], axis=1),
                             self.scales.bounds, ftol=tolerance, xtol=tolerance, gtol=1e-12,
                             max_nfev=60 * len(x))

    def best(self) -> Any:
        """Where a modelled pulse misses the measured one, the residuals do not tell which way it must
        move, but their running sums do. Where it never arrives, neither do. So a poor fit is tried
        again by the sums, from the best of the points far around the start."""
        found = self.descend(self.start, np.asarray, 1e-4)
        data = self.misfit.measured * self.misfit.weights
        if 2 * found.cost <= 0.02 * np.nansum((data - data.mean()).to_numpy()[self.misfit.used]**2):
            return found
        points = [self.start] + [(self.start + way * step).clip(*self.scales.bounds)
                                 for step in np.eye(len(self.start)) for way in (-2, -1, 1, 2)]
        costs = [np.linalg.norm(r.cumsum(axis=0)) for r in self.threads.map(self.residuals, points)]
        rough = self.descend(points[np.nanargmin(costs)], lambda r: r.cumsum(axis=0), 1e-2)
        return min(found, self.descend(rough.x, np.asarray, 1e-4), key=lambda f: float(f.cost))


def fit(case: Union[Case, PathLike], data: Data, constants: Ranges, *, weights: Weights = None,
        workers: Optional[int] = None) -> Fit:
    """Adjusts `constants`, from their values in the case, until its curves match the data.

    `constants` maps names to (lowest, highest), or lists names; one that starts positive then stays so.
    `data` is a file or a data frame with a time column, and columns named as in probes.csv or
    wells.csv, or <probe>.head. `weights` gives a column 1 over its uncertainty, as a number or one for
    each row in order of time. `workers` is the number of runs at once, by default that of the cores.
    """
    case = case if isinstance(case, Case) else Case(case)
    misfit = Misfit(case, read_measured(data, case), weights)
    scales = Scales(case.constants, constants)
    if misfit.used.sum() <= len(scales.names):
        raise InputError(f"{misfit.used.sum()} measurements are too few for {len(scales.names)} "
                         "constants and their errors.")
    threads = ThreadPoolExecutor(workers or len(os.sched_getaffinity(0)))
    try:
        search = Search(misfit, scales, threads)
        found = search.best()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
    values = search.constants(found.x)
    size = float(np.linalg.norm((misfit.measured * misfit.weights).to_numpy()[misfit.used]
                                - (misfit.measured.mean().to_numpy() * misfit.weights)[misfit.used]))
    errors, correlation, doubts = uncertainty(scales.names, found.jac, found.fun, size)
    for name, x, low, high in zip(scales.names, found.x, *scales.bounds):
        if min(x - low, high - x) < DIFFERENCE:
            doubts.append(f"{name} ends on its bound, at {values[name]:.6g}.")
    if not found.success:
        doubts.append("the search did not converge.")
    if 2 * found.cost > 0.5 * size**2 > 0:
        doubts.append("the curves explain less than half of the data's variance.")
    if search.failures:
        doubts.append(f"{len(search.failures)} trials failed, the last with: {search.failures[-1]}")
    for doubt in doubts:
        warnings.warn(doubt, WeirWarning, stacklevel=2)
    result = misfit.case._run(values)[0]
    return Fit(values, dict(zip(scales.names, (errors * scales.slopes(found.x)).tolist())),
               pd.DataFrame(correlation, scales.names, scales.names), misfit.measured,
               misfit.measured - misfit.modelled(result), result, doubts, len(search.trials))
