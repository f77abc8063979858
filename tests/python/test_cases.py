"""Cases and their results."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, ogata_banks

import weir


def test_rows_fall_at_the_times_asked_for_and_no_file_is_left(column):
    column["Output/Probe times"] = times = np.array([1.5, 2.25, 3])
    result = column.run({"R": 2.5})
    exact = ogata_banks(times, 0.05, 2.5)
    assert result.probes["outlet"][times].values == pytest.approx(exact, abs=1e-3)
    assert result.fields["u"].sel(time=5).sum() / 12 == pytest.approx(result.summary["mass_final"])
    assert result.plot("probes").axes[0].lines[0].get_ydata()[-1] == result.probes["outlet"].iloc[-1]
    assert os.listdir() == []


def test_a_saved_case_gives_the_program_the_same_result(column):
    column["Equation/Initial value"] = np.linspace(0, 0.5, 60)
    column.add_field("inlet", pd.Series([1, 0.5, 0.2], [0, 2, 5]))
    column["Boundary/X lower"] = "value: inlet"
    column.run({"R": 7})
    result = column.run()
    assert result.fields["u"][0].values == pytest.approx(np.linspace(0, 0.5, 60))
    column.save("saved.prm")
    subprocess.run([os.environ["WEIR"], "saved.prm", "--quiet", "--output", "out"], check=True)
    assert weir.Result("out").probes.equals(result.probes)
    assert weir.Case("saved.prm")["time/end"] == "5"


def test_two_ranks_agree_with_one(column):
    column["Output/Probe interval"] = 1
    assert column.run({"R": 3}, ranks=2).probes.values == pytest.approx(
        column.run({"R": 3}, output="kept").probes.values, abs=1e-5)
    assert Path("kept/summary.json").exists()


def test_an_array_has_x_last(column):
    values = np.arange(24.0).reshape(4, 6)
    case = weir.Case({"Equation/Initial value": values, "Mesh/Lower corner": [0, 0], "Time/End": 1,
                      "Mesh/Upper corner": ["max(1, 3)", 1], "Mesh/Cells": (6, 4)})
    u = case.run().fields["u"]
    assert u.dims == ("time", "y", "x")
    assert u[-1].values == pytest.approx(values)
    assert u.x[-1] == pytest.approx(2.75)


def test_fields_on_triangles_on_levels_and_of_species(column):
    case = weir.Case({"Mesh/File": ROOT / "tests/meshes/halves.msh", "Boundary/Default": "wall",
                      "Equation/Initial value": "x + 2*y", "Time/End": 1})
    fields = case.run().fields
    assert np.abs(fields["u"] - fields.x - 2 * fields.y).max() < 1e-6
    column["Mesh/Levels"] = 1
    assert column.run().fields["u"].max() == pytest.approx(1, abs=1e-3)
    assert {"mobile", "stagnant"} <= set(weir.Case(ROOT / "prm/two-waters.prm").run().fields)


def test_errors_have_the_programs_message_and_change_nothing(column):
    with pytest.raises(weir.InputError, match="Ende"):
        column["Time/Ende"] = 3
    with pytest.raises(weir.InputError, match="beta"):
        column.run({"beta": 1})
    with pytest.raises(weir.InputError, match="cannot read"):
        weir.Case("missing.prm")
    exploding = column.copy()
    exploding["Equation/Source"] = "50*u^2"
    with pytest.raises(weir.RunError):
        exploding.run()
    assert column.run().summary["status"] == "finished"
