"""What a run writes, and where it may not."""

import resource
from xml.etree import ElementTree

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

from support import ProgramTest, example, launcher, table, unit_box

BOX = example("box")


def filtered(vtk_filter, data):
    vtk_filter.SetInputData(data)
    vtk_filter.Update()
    return vtk_filter.GetOutput()


class Vtk(ProgramTest):
    def check_snapshot(self, path, time, dimension, volume):
        reader = vtkXMLGenericDataObjectReader()
        reader.SetFileName(str(path))
        reader.Update()
        grid = reader.GetOutput()
        expected = table(path.with_suffix(".csv"))
        centres = vtk_to_numpy(filtered(vtkCellCenters(), grid).GetPoints().GetData())
        order = np.lexsort(centres.round(9).T)
        for d, name in enumerate("xyz"[:dimension]):
            np.testing.assert_allclose(centres[order, d], expected[name], atol=1e-12)
        np.testing.assert_array_equal(vtk_to_numpy(grid.GetCellData().GetArray("u"))[order],
                                      expected["u"])
        sizes = filtered(vtkCellSizeFilter(), grid).GetCellData()
        np.testing.assert_allclose(
            vtk_to_numpy(sizes.GetArray(["Length", "Area", "Volume"][dimension - 1])), volume)
        self.assertEqual(grid.GetFieldData().GetArray("TimeValue").GetValue(0), time)

    def test_times_geometry_and_values(self):
        for cells in [7], [6, 5], [2, 1], [5, 4, 3]:
            for ranks in 1, 3:
                with self.subTest(cells=cells, ranks=ranks):
                    self.weir(self.empty, *unit_box(",".join(map(str, cells))),
                              "Equation/Initial value=" + "+2*".join("xyz"[:len(cells)]),
                              "Equation/Diffusivity=0.1", "Mesh/Obstacle=x < 0.2", "Time/End=1",
                              "Output/Times=0.3", "Output/Interval=0.5", "Output/Formats=vtu, csv",
                              ranks=ranks)
                    sets = ElementTree.parse(self.folder / "out/solution.pvd").findall(".//DataSet")
                    times = [float(entry.get("timestep")) for entry in sets]
                    self.assertEqual(times, [0, 0.3, 0.5, 1])
                    for entry, time in zip(sets, times):
                        self.check_snapshot(self.folder / "out" / entry.get("file"), time,
                                            len(cells), 1 / np.prod(cells))


class Tables(ProgramTest):
    def test_the_budget_closes_at_every_step(self):
        self.weir(example("column"), "--define", "decay=1e-3", "Time/End=6000")
        rows, summary = table(self.folder / "out/statistics.csv"), self.summary()
        self.assertEqual(rows.dtype.names[:7],
                         ("step", "time", "dt", "minimum", "maximum", "mass", "mass_defect"))
        self.assertEqual(list(rows["step"]), list(range(summary["steps"] + 1)))
        np.testing.assert_allclose(np.cumsum(rows["dt"]), rows["time"])
        np.testing.assert_allclose(rows["inflow_x_lower"] + rows["inflow_x_upper"] + rows["source"],
                                   rows["mass"], 1e-12)
        self.assertLess(summary["inflow"]["x_upper"], -1)
        self.assertEqual(summary["source"], rows["source"][-1])
        np.testing.assert_array_equal(table(self.folder / "out/probes.csv")["time"], rows["time"])

    def test_one_run_starts_from_another(self):
        case = [example("obstacle"), "Mesh/Cells=32,16", "Time/Step=1/64", "Output/Formats=csv",
                "Output/Interval=", "Scheme/Face quadrature=high-order"]
        self.weir(*case, "Time/End=1", output="whole")
        self.weir(*case, "Time/End=0.5", output="half")
        second_half = [*case, "Time/Start=0.5", "Time/End=1", "Equation/Initial value=u_file",
                       "Equation/Field files=half/solution_00001.csv"]
        self.weir(*second_half, ranks=2)
        np.testing.assert_allclose(self.field(), self.field("whole"), 0, 1e-9)
        self.refused("its own input", *second_half, output="half")

    def test_text_stays_text(self):
        name = "déjà \"vu\" <&> 'x'"
        case = self.folder / f"{name}.prm"
        case.write_text(BOX.read_text() + "subsection Equation\nset Source = t > 5.9 && t < 5.99"
                        " ? sqrt(t - 5.95) : 0\nend\nsubsection Time\nset Step = 0.01\nend")
        self.refused(name, case, output=name, ranks=2)
        self.assertIn(name, self.summary(name)["failure"])
        ElementTree.parse(self.folder / name / "solution.pvd")


class Folder(ProgramTest):
    def test_only_weirs_own_files_are_deleted(self):
        self.weir(BOX, "Output/Interval=1")
        (self.folder / "out/notes.txt").write_text("mine")
        (self.folder / "out/probes.csv").write_text("mine too")
        self.weir(BOX, "Output/Probes=0.5")
        self.assertEqual(len(list((self.folder / "out").glob("solution_*.csv"))), 2)
        self.assertEqual((self.folder / "out/notes.txt").read_text(), "mine")
        self.assertEqual((self.folder / "out/probes.csv.kept").read_text(), "mine too")

    def test_two_runs_cannot_share_one(self):
        first = self.start(BOX, "Time/Step=1e-9")
        self.wait_for(first, "out/solution.pvd")
        self.refused("another run is writing", BOX, "--overwrite")
        self.assertIsNone(first.poll())

    def test_one_that_cannot_be_made(self):
        for ranks in 1, 2:
            self.refused("empty.prm/out", BOX, output="empty.prm/out", status=1, ranks=ranks)

    def test_a_write_that_fails_on_one_rank(self):
        (self.folder / "out/solution_00001.0001.vtu.part").mkdir(parents=True)
        self.refused("solution_00001.0001.vtu", BOX, status=1, ranks=3)
        self.assertEqual(self.summary()["status"], "failed")

    def test_a_full_disk_loses_nothing(self):
        def cap():
            resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

        case = [BOX, "Time/Step=0.005", "Output/Checkpoint interval=0"]
        self.assert_one_error(self.execute(self.command(*case), 1, preexec_fn=cap), "cannot write")
        self.weir(*case, "--resume")
        self.weir(*case[:2], output="whole")
        for name in "statistics.csv", "solution_00001.csv":
            self.assertEqual((self.folder / "out" / name).read_bytes(),
                             (self.folder / "whole" / name).read_bytes())

        (self.folder / "full").mkdir()
        (self.folder / "full/checkpoint.weir.part").symlink_to("/dev/full")
        self.assert_one_error(self.execute(launcher(2) + self.command(BOX, output="full"), 1),
                              "No space left")
