"""Reads measurements as people save them."""

import csv
import os
import re
from pathlib import Path
from typing import Any, Mapping, Optional, Union

import numpy as np
import pandas as pd

from .errors import InputError

Data = Union[str, "os.PathLike[str]", pd.DataFrame]
TIME_NAMES = ("time", "t", "date", "datetime", "date time", "timestamp")
GAPS = ("", "-", "na", "n/a", "#n/a", "nan", "null", "none")
SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400, "weeks": 7 * 86400,
           "years": 365.25 * 86400}
SYMBOLS = {"s": "seconds", "sec": "seconds", "min": "minutes", "h": "hours", "hr": "hours", "d": "days",
           "a": "years", "y": "years", "yr": "years"}
COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")  # but not a spreadsheet's #N/A or #VALUE!
UNIT = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")


def without_unit(name: Any) -> str:
    """As in "outlet (mg/L)" or "time [d]"."""
    return UNIT.sub("", str(name)).strip()


def time_column(names: Any) -> Optional[Any]:
    """The first name that stands for the time."""
    return next((name for name in names if without_unit(name).lower() in TIME_NAMES), None)


def cells_of(line: str, separator: str) -> list[str]:
    """With blanks as the separator, a unit in brackets stays with its name."""
    if separator == " ":
        return [cell.strip('"') for cell in
                re.findall(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?', line)]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator))]


def read_file(path: Path) -> pd.DataFrame:
    """The cells' text, by line number. The header is the first line that names a time and more."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read '{path}': {error.strerror}.") from None
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("latin-1")
    lines = [(number, line) for number, line in enumerate(re.split(r"\r\n?|\n", text), 1)
             if line.strip(" \t,;|\0") and not COMMENT.match(line)]
    for start, (_, header) in enumerate(lines[:-1]):
        for separator in "\t;|, ":
            names = cells_of(header, separator)
            if len(names) < 2 or (time := time_column(names)) is None:
                continue
            rows = {number: cells_of(line, separator) for number, line in lines[start + 1:]}
            first, *others = rows.values()
            place = names.index(time)
            if time_column(first) or not any(re.match(r"[-+.,]?\d", "".join(row[place:place + 1]))
                                             for row in [first, *others[:1]]):
                continue
            if len(first) == len(names) and not any(re.match(r"[-+.,]?\d", cell) for cell in first):
                units = rows.pop(min(rows))
                names = [f"{name} ({unit.strip('()[]')})" if unit else name
                         for name, unit in zip(names, units)]
            for number, row in rows.items():
                if any(row[len(names):]) or (separator == " " and len(row) != len(names)):
                    raise InputError(f"{path}:{number}: this line has {len(row)} values, and the "
                                     f"header {len(names)}.")
            table = pd.DataFrame([(row + [""] * len(names))[:len(names)] for row in rows.values()],
                                 [f"{path}:{number}" for number in rows], names)
            return table.drop(columns="", errors="ignore")
    raise InputError(f"'{path}' has no header with a column named time, t or date above its numbers.")


def numbers_of(column: pd.Series) -> Any:
    """A gap is NaN."""
    numbers = []
    for place, cell in column.items():
        text = "" if pd.isna(cell) else str(cell).strip().lower().replace("\u2212", "-")
        try:
            numbers.append(np.nan if text in GAPS else float(text.replace(",", ".")))
            if np.isinf(numbers[-1]):
                raise ValueError
        except ValueError:
            raise InputError(f"{place}: '{cell}' in column '{column.name}' is no number.") from None
    return np.array(numbers)


def dates_of(column: pd.Series) -> pd.Series:
    """Year first, or day first with dots. With slashes, the order of day and month is unknown."""
    dates = []
    for place, cell in column.items():
        text = re.sub(r"^(\d\d?)\.(\d\d?)\.(\d{4})", r"\3-\2-\1", str(cell))
        try:
            if not re.match(r"\d{4}[-/]", text):
                raise ValueError
            dates.append(pd.Timestamp(text).tz_localize(None))
        except ValueError:
            raise InputError(f"{place}: '{cell}' is no date like 2024-03-31 or 31.03.2024.") from None
    return pd.Series(dates)


def times_of(column: pd.Series, case: Mapping[str, str]) -> Any:
    """In the case's unit. One in the column's name is converted if the case has a Time/Unit."""
    seconds = SECONDS.get(case["Time/Unit"].lower())
    if pd.api.types.is_timedelta64_dtype(column):
        if not seconds:
            raise InputError("the data have durations, so the case needs Time/Unit.")
        return column.dt.total_seconds().to_numpy() / seconds
    if re.match(r"\d+[-./]\d+[-./]\d+", str(column.iloc[0])):
        if not (seconds and case["Time/Origin"]):
            raise InputError("the data have dates, so the case needs Time/Origin and Time/Unit.")
        origin = dates_of(pd.Series({"Time/Origin": case["Time/Origin"]}))[0]
        return (dates_of(column) - origin).dt.total_seconds().to_numpy() / seconds
    unit = found[1].strip().lower() if (found := UNIT.search(str(column.name))) else ""
    given = SECONDS.get(SYMBOLS.get(unit, unit.rstrip("s") + "s"))
    return numbers_of(column) * (given / seconds if given and seconds else 1)


def read_measured(data: Data, case: Mapping[str, str]) -> pd.DataFrame:
    """Numbers by time, in order. The columns keep their names."""
    table = data if isinstance(data, pd.DataFrame) else read_file(Path(data))
    if time_column(table.columns) is None and isinstance(table.index, pd.DatetimeIndex):
        table = table.rename_axis("time")
    if time_column(table.columns) is None and time_column(table.index.names):
        table = table.reset_index()
    if (time := time_column(table.columns)) is None or table.shape[1] < 2 or table.empty:
        raise InputError("the data need a column named time, t or date, and one of values. They have: "
                         + ", ".join(map(str, table.columns)) + ".")
    if table.columns.has_duplicates:
        raise InputError(f"two columns are named '{table.columns[table.columns.duplicated()][0]}'.")
    times = times_of(table[time], case)
    if np.isnan(times).any():
        raise InputError(f"{table.index[np.isnan(times)][0]}: this row has no time.")
    values = {str(name): numbers_of(table[name]) for name in table if name != time}
    return pd.DataFrame(values, pd.Index(times, name="time")).sort_index(kind="stable")
