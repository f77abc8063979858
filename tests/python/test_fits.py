"""Fits, and the data that they read."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, ogata_banks
from scipy.optimize import curve_fit

import weir
from weir.measured import read_measured

TIMES = np.linspace(0.5, 5, 19)
NOISY = pd.DataFrame({"time": TIMES, "outlet": ogata_banks(TIMES, 0.03, 2.6)
                      + np.random.default_rng(1).normal(0, 0.01, len(TIMES))})
CLOCK = {"Time/Origin": "2024-03-01 12:00", "Time/Unit": "days"}


def test_the_manuals_fit_gives_the_published_values():
    shutil.copytree(ROOT / "prm", "prm")
    names = {}
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "doc/python.md").read_text(), re.S):
        exec(code, names)
    # These are for a column without an end.
    for name, value, error in ("D", 15.55, 3.8), ("beta", 0.822, 0.029), ("omega", 0.872, 0.25):
        assert names["fit"].values[name] == pytest.approx(value, abs=0.15 * error)
        assert names["fit"].errors[name] == pytest.approx(error, rel=0.03)
    assert names["fit"].warnings == []


def test_values_and_errors_are_those_of_the_closed_form(column):
    values, covariance = curve_fit(ogata_banks, TIMES, NOISY["outlet"], (0.05, 2))
    found = weir.fit(column, NOISY, ["alpha", "R"])
    assert list(found.values.values()) == pytest.approx(values, rel=3e-3)
    assert list(found.errors.values()) == pytest.approx(np.sqrt(np.diag(covariance)), rel=0.02)


def test_a_pulse_is_found_from_a_start_that_misses_it(column):
    column["Boundary/X lower"] = "value: t < 0.3"
    column["Constants"] = "alpha = 0.005, R = 1"
    data = {"t": TIMES, "outlet": ogata_banks(TIMES, 0.005, 3) - ogata_banks(TIMES - 0.3, 0.005, 3)}
    assert weir.fit(column, pd.DataFrame(data), ["R"]).values["R"] == pytest.approx(3, rel=3e-3)


def test_a_front_is_found_from_a_start_at_which_it_never_arrives(column):
    column["Constants"] = "alpha = 0.002, R = 9.5"
    data = pd.DataFrame({"t": TIMES, "outlet": ogata_banks(TIMES, 0.002, 3.2)})
    assert weir.fit(column, data, ["R"]).values["R"] == pytest.approx(3.2, rel=3e-3)


@pytest.mark.parametrize("constants, cause", [({"R": (1, 2.2)}, "R ends on its bound"),
                                              (["R", "idle"], "idle has no effect"),
                                              (["R", "twin"], "cannot be told apart")])
def test_a_doubtful_fit_warns(column, constants, cause):
    column["Constants"] = "alpha = 0.03, R = 2, idle = 1, twin = 1"
    column["Equation/Capacity"] = "R*twin"
    with pytest.warns(weir.WeirWarning, match=cause):
        weir.fit(column, NOISY, constants)


def test_trials_that_fail_are_survived(column):
    column["Constants"] = "alpha = 0.03, R = 2"
    column["Equation/Capacity"] = "abs(R - 2.01) < 0.005 ? -1 : R"
    with pytest.warns(weir.WeirWarning, match="trials failed"):
        assert weir.fit(column, NOISY, ["R"]).values["R"] == pytest.approx(2.6, abs=0.02)


def test_gaps_and_rows_without_weight_do_not_count(column):
    spoilt = NOISY.copy()
    spoilt.loc[8, "outlet"], spoilt.loc[9, "outlet"] = np.nan, 5
    found = weir.fit(column, spoilt, ["alpha", "R"], weights={"outlet": spoilt.index != 9})
    assert found.values == pytest.approx(weir.fit(column, NOISY.drop([8, 9]), ["alpha", "R"]).values,
                                         rel=1e-3)


def test_data_that_the_case_cannot_give_are_refused(column):
    with pytest.raises(weir.InputError, match="'inlet'.*It has: outlet"):
        weir.fit(column, NOISY.rename(columns={"outlet": "inlet"}), ["R"])
    with pytest.raises(weir.InputError, match="9"):
        weir.fit(column, NOISY.assign(time=[*TIMES[:-1], 9]), ["R"])


@pytest.mark.parametrize("text", [
    "time,c\n0.5,0.25\n1.5,\n2,3\n", "Run 4, over time\n\nTime (h);c [mg/L]\n12;0,25\n36;n/a\n48;3\n",
    "t [d]  c (mg / L)\n2 3\n0.5 0.25\n1.5 nan\n", 'time,c\n"0,5","0,25"\n"1,5",\n2,3',
    "time,c\nh,mg/L\n12,0.25\n36,#N/A\n48,3",
    "Date\tc\r\n02.03.2024\t0,25\r\n2024-03-03 00:00\t\r\n3.3.2024 12:00\t3\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_people_save_them(text, encoding):
    Path("data.csv").write_bytes(text.encode(encoding))
    table = read_measured("data.csv", CLOCK)
    assert list(table.index) == [0.5, 1.5, 2]
    np.testing.assert_array_equal(table.values.T, [[0.25, np.nan, 3]])


@pytest.mark.parametrize("text, cause", [("time,c\n1,2\n2,<0.1", "data.csv:3: '<0.1'"),
                                         ("time,c\n1,2\n2,0,5", "data.csv:3: this line has 3"),
                                         ("date,c\n03/04/2024,1", "no date"),
                                         ("time,c\n#VALUE!,2\n2,1", "data.csv:2"),
                                         ("a,b\n1,2", "no header")])
def test_doubtful_files_are_refused(text, cause):
    Path("data.csv").write_text(text)
    with pytest.raises(weir.InputError, match=cause):
        read_measured("data.csv", CLOCK)


def test_the_command_writes_its_two_files(column):
    column.save("column.prm")
    NOISY.to_csv("data.csv", index=False)
    subprocess.run([sys.executable, ROOT / "scripts/weir-fit", "column.prm", "data.csv",
                    "--fit", "alpha=0.01:5", "--fit", "R"], check=True)
    assert json.loads(Path("fit.json").read_text())["values"]["R"] == pytest.approx(2.6, abs=0.03)
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
