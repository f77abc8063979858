"""What a run writes, and where it may not."""

import csv
import resource
from xml.etree import ElementTree

import meshio
import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkCellCenters
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

from support import ProgramTest, example, launcher, table, unit_box

BOX = example("box")


def strip(path, cell_groups, face_groups=()):
    """Writes a row of unit squares, each in the groups that are listed for it. The upper faces of
    the first ones get the `face_groups`."""
    n = len(cell_groups)
    tags = {name: k + 1 for k, name in enumerate(dict.fromkeys(sum(cell_groups, [])))}
    names = [f'2 {tag} "{name}"' for name, tag in tags.items()]
    names += [f'1 {k + 1} "{name}"' for k, name in enumerate(face_groups)]
    nodes = [f"{2 * i + j + 1} {i} {j} 0" for i in range(n + 1) for j in (0, 1)]
    elements = [f"1 2 {k + 1} {k + 1} {2 * k + 2} {2 * k + 4}" for k in range(len(face_groups))]
    elements += [f"3 2 {tags[name]} {i + 1} {2 * i + 1} {2 * i + 3} {2 * i + 4} {2 * i + 2}"
                 for i, groups in enumerate(cell_groups) for name in groups]
    elements = [f"{k + 1} {element}" for k, element in enumerate(elements)]
    path.write_text("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n" + "".join(
        f"${part}\n{len(lines)}\n" + "\n".join(lines) + f"\n$End{part}\n"
        for part, lines in (("PhysicalNames", names), ("Nodes", nodes), ("Elements", elements))))
    return f"Mesh/File={path}"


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

    def test_materials_and_the_flux(self):
        groups = [["all", "<clay&>"]] * 3 + [["all"]] * 2 + [["all", "sand"]]
        mesh = strip(self.folder / "a.msh", groups)
        # Resistances of 3, 1 and 0.25 in series.
        case = [self.empty, mesh, "Equation/Diffusivity=_clay__ ? 1 : sand ? 4 : 2", "Time/End=steady",
                "Boundary/Default=value: 17 where x < 0.1; value: 0 where x > 5.9; wall",
                "Equation/Initial value=0", "Output/Formats=vtu,csv"]
        for ranks in 1, 2:
            self.weir(*case, ranks=ranks)
            names = [None, *self.summary()["materials"]]
            for piece in map(meshio.read, self.folder.glob("out/solution_00001*.vtu")):
                self.assertEqual(list(piece.cell_data), ["u", "material_id", "u_flux"])
                x = piece.points[piece.cells[0].data, 0].mean(axis=1)
                self.assertEqual([names[int(k)] for k in piece.cell_data["material_id"][0]],
                                 [groups[int(place)][-1] for place in x])
                np.testing.assert_allclose(piece.cell_data["u_flux"][0], [[4, 0, 0]] * len(x), 0, 1e-5)
            self.assertEqual(table(self.folder / "out/solution_00001.csv").dtype.names,
                             ("x", "y", "u", "volume"))

    def test_the_flux_has_the_convection_and_leaves_the_run_alone(self):
        case = [self.empty, *unit_box("8,8"), "Equation/Diffusivity=0.5", "Equation/Velocity=0; 3",
                "Equation/Initial value=x", "Boundary/Default=value: x", "Time/End=0.01"]
        self.weir(*case, "Mesh/Levels=1", "Mesh/Refine where=x < 0.2")
        data = meshio.read(self.folder / "out/solution_00001.vtu").cell_data
        np.testing.assert_allclose(data["u_flux"][0], [[-0.5, 3 * u, 0] for u in data["u"][0]], 0, 1e-9)
        case += ["Equation/Initial value=x < y", "Equation/Diffusivity=u^2", "Output/Interval=0.002"]
        for formats in "csv", "csv,vtu":
            self.weir(*case, "Output/Formats=" + formats, output=formats)
        np.testing.assert_array_equal(self.field("csv"), self.field("csv,vtu"))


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
                "Output/Interval=", "Scheme/Face quadrature=high-order",
                "Scheme/Bounds=global"]  # a snapshot does not hold the local ones
        self.weir(*case, "Time/End=1", output="whole")
        self.weir(*case, "Time/End=0.5", output="half")
        second_half = [*case, "Time/Start=0.5", "Time/End=1", "Equation/Initial value=u_file",
                       "Equation/Field files=half/solution_00001.csv"]
        self.weir(*second_half, ranks=2)
        np.testing.assert_allclose(self.field(), self.field("whole"), 0, 1e-9)
        self.refused("its own input", *second_half, output="half")

    def test_headings_are_text_and_differ(self):
        mesh = strip(self.folder / "a.msh", [["all"]] * 5, ["a,b", "a_b", "a\tb", "c;=1", "default"])
        probes = {"=1+1": "'=1+1_2", "'=1+1": "'=1+1", "+A1": "'+A1", "@SUM(1)": "'@SUM(1)",
                  "-x": "'-x", "a\t=b": "a_=b", "MW-1 (deep)": "MW-1 (deep)"}
        case = [self.empty, mesh, "Equation/Initial value=0", "Boundary/Default=wall", "Time/Step=1",
                "Output/Probes=" + ";".join(name + ": 0.5, 0.5" for name in probes),
                "Wells/-w/Position=0.5,0.5", "Wells/-w/Load=1"]
        self.weir(*case, "Time/End=1")
        self.weir(*case, "Time/End=2", "--resume")

        def header(name):
            rows = list(csv.reader((self.folder / "out" / name).read_text().splitlines()))
            self.assertEqual([len(row) for row in rows], [len(rows[0])] * 4)
            return rows[0]

        self.assertEqual(header("probes.csv"), ["time", *probes.values()])
        self.assertEqual(header("wells.csv"), ["time", "'-w"])
        columns = dict(zip(self.summary()["inflow"], header("statistics.csv")[11:-1], strict=True))
        self.assertEqual({columns.pop("a,b"), columns.pop("a\tb")}, {"inflow_a_b_2", "inflow_a_b_3"})
        self.assertEqual(columns, {"a_b": "inflow_a_b", "c;=1": "inflow_c;'=1",
                                   "default": "inflow_default", "default_2": "inflow_default_2"})

    def test_text_stays_text(self):
        name = "déjà \"vu\" <&> 'x'"
        case = self.folder / f"{name}.prm"
        case.write_text(BOX.read_text() + "subsection Equation\nset Source = t > 5.9 && t < 5.99"
                        " ? sqrt(t - 5.95) : 0\nend\nsubsection Time\nset Step = 0.01\nend")
        self.refused(name, case, output=name, ranks=2)
        self.assertIn(name, self.summary(name)["failure"])
        ElementTree.parse(self.folder / name / "solution.pvd")

    def test_five_hundred_materials(self):
        mesh = strip(self.folder / "a.msh", [[f"m{k}"] for k in range(500)])
        for formula in ("+".join(f"m{k}*{k % 7}" for k in range(500)),
                        "".join(f"m{k} ? {k % 7} : " for k in range(500)) + "-1"):
            self.weir(self.empty, mesh, "Equation/Initial value=" + formula, "Boundary/Default=wall",
                      "Time/End=0", "Output/Formats=csv", ranks=2)
            rows = table(self.folder / "out/solution_00000.csv")
            np.testing.assert_array_equal(rows["u"], rows["x"] // 1 % 7)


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
