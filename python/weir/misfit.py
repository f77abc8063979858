"""How far a case's curves lie from the measured ones, as a function of its constants."""

from typing import Mapping, Optional, Union

import numpy as np
import pandas as pd

from .case import Case
from .entries import split_items
from .errors import InputError
from .measured import without_unit
from .pictures.model import Array
from .result import Result

Weights = Optional[Mapping[str, Union[float, Array]]]


def curves_of(result: Result) -> pd.DataFrame:
    """All that can be measured, by time."""
    tables = [result.probes, result.wells, result.heads.add_suffix(".head")]
    return pd.concat([table[~table.index.duplicated(keep="last")] for table in tables], axis=1)


def match(name: str, known: list[str]) -> str:
    """The curve that a measured column stands for."""
    for found in ([curve for curve in known if curve == name],
                  [curve for curve in known if curve.lower() == without_unit(name).lower()]):
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"the data's column '{name}' may mean several probes or wells.")
    raise InputError(f"the data's column '{name}' is no curve of this case. It has: "
                     + (", ".join(known) or "none, as it has no probes or wells") + ".")


class Misfit:
    """Runs the case once as it stands, to learn its curves."""

    def __init__(self, case: Case, measured: pd.DataFrame, weights: Weights) -> None:
        self.case = case.copy()
        self.is_steady = case["Time/End"].strip().lower() == "steady"
        if not self.is_steady:
            self.case["Output/Probe times"] = [*split_items(case["Output/Probe times"]),
                                               *measured.index.unique()]
        self.trial = self.case.copy()
        self.trial["Output/Formats"] = "none"
        known = list(curves_of(self.trial.run()).columns)
        self.measured = measured.set_axis([match(name, known) for name in measured], axis=1)
        self.weights = self._default_weights()
        for name, weight in (weights or {}).items():
            columns = self.measured.columns == match(name, list(self.measured.columns.unique()))
            values = np.reshape(weight, (-1, 1))
            if len(values) not in (1, len(measured)) or not (np.isfinite(values) & (values >= 0)).all():
                raise InputError(f"the weight of '{name}' must be a number, or one for each row, and "
                                 "not negative.")
            self.weights[:, columns] = values
        self.used = self.measured.notna().to_numpy() & (self.weights > 0)

    def modelled(self, result: Result) -> Array:
        """In the rows and columns of the measurements. A steady state stands for all times."""
        curves = curves_of(result)[list(self.measured.columns)]
        if self.is_steady:
            return np.tile(curves.to_numpy()[-1], (len(self.measured), 1))
        times = curves.index.to_numpy(float)
        rows = np.abs(times - self.measured.index.to_numpy()[:, None]).argmin(axis=1)
        # A run that has become steady ends early, and its last row holds from then on.
        is_off = np.abs(times[rows] - self.measured.index) > 1e-9 * np.ptp(times)
        if is_off.any() and result.summary["status"] != "steady":
            raise InputError(f"the data have the time {self.measured.index[is_off][0]:g}, but the case "
                             f"runs from {times[0]:g} to {times[-1]:g}.")
        return np.asarray(curves.to_numpy()[rows])

    def __call__(self, constants: Mapping[str, float]) -> Array:
        """The weighted residuals, in rows and columns, with 0 in the gaps."""
        difference = self.modelled(self.trial._run(constants)[0]) - self.measured.to_numpy()
        return np.where(self.used, self.weights * difference, 0)

    def _default_weights(self) -> Array:
        """Each kind of data, such as heads or one species, counts relative to its own range."""
        weights = np.ones(self.measured.shape)
        kinds = np.array([name.rpartition(".")[2] if "." in name else "" for name in self.measured])
        for kind in set(kinds):
            values = self.measured.to_numpy()[:, kinds == kind]
            if len(values := values[~np.isnan(values)]):
                weights[:, kinds == kind] = 1 / (np.ptp(values) or np.abs(values).max() or 1)
        return weights
