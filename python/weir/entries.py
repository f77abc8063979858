"""Turns Python's values into a case file's text and tables."""

import re
from typing import Any, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from .errors import InputError

COORDINATES = ("x", "y", "z", "t")
# Entries whose items are separated by commas. In the others, it is one formula for each direction.
LISTS = ("lower corner", "upper corner", "cells", "times", "probe times", "breakpoints", "formats",
         "position", "field files", "tableau b", "constants")


def key_of(path: str) -> str:
    """Entries differ by neither case nor spacing."""
    return "/".join(" ".join(part.split()) for part in path.lower().split("/"))


def is_list(path: str) -> bool:
    """Whether the entry takes numbers or names with commas between them."""
    return key_of(path).rpartition("/")[2] in LISTS


def text_of(value: Any, separator: str) -> str:
    """Lists within a list are points or rows."""
    if value is None:
        return ""
    if isinstance(value, (bool, np.bool_)):
        return str(value).lower()
    if isinstance(value, (list, tuple, range, np.ndarray, pd.Series, pd.Index)):
        if any(np.ndim(item) for item in value):
            separator = "; "
        return separator.join(text_of(item, ", ") for item in value)
    return repr(float(value)) if isinstance(value, (float, np.floating)) else str(value)


def entry_text(path: str, value: Any) -> str:
    """A mapping gives probes, constants or definitions by name."""
    separator = ", " if is_list(path) else "; "
    if isinstance(value, Mapping):
        sign = ": " if key_of(path) == "output/probes" else " = "
        return separator.join(name + sign + text_of(item, ", ") for name, item in value.items())
    return text_of(value, separator)


def split_items(text: str) -> list[str]:
    """At the commas outside parentheses."""
    items = [""]
    for piece in re.split("(,)", text):
        if piece == "," and items[-1].count("(") == items[-1].count(")"):
            items.append("")
        else:
            items[-1] += piece
    return [item.strip() for item in items if item.strip()]


def table_of(name: str, data: Any) -> pd.DataFrame:
    """Coordinates and one column of values. A series' index is the time, unless named x, y or z."""
    if isinstance(data, xr.DataArray):
        columns = {"t" if axis == "time" else axis: data[axis].broadcast_like(data).values.ravel()
                   for axis in (*COORDINATES, "time") if axis in data.coords and data[axis].ndim}
        data = pd.DataFrame({**columns, name: data.values.ravel()})
    elif isinstance(data, pd.Series):
        axes = [axis if axis in COORDINATES else "t" for axis in data.index.names]
        data = data.rename_axis(axes).rename(name).reset_index()
    data = data.rename(columns={"time": "t"})
    values = [column for column in data if column not in COORDINATES]
    if name in values:
        values = [name]
    if len(values) != 1 or not set(data) & set(COORDINATES):
        raise InputError(f"the table for '{name}' needs some of the columns x, y, z and t, and one of "
                         f"values. It has: {', '.join(map(str, data))}.")
    return data[[axis for axis in COORDINATES if axis in data] + values].rename(
        columns={values[0]: name})
