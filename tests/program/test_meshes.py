"""Meshes as Gmsh writes them."""

import sys

import meshio
import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter

from support import ROOT, ProgramTest, table

CSV = "Output/Formats=csv,vtu"
HALVES = """
Point(1) = {0, 0, 0, h}; Point(2) = {0.5, 0, 0, h}; Point(3) = {1, 0, 0, h};
Point(4) = {1, 1, 0, h}; Point(5) = {0.5, 1, 0, h}; Point(6) = {0, 1, 0, h};
For k In {1:6}
  Line(k) = {k, k % 6 + 1};
EndFor
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2}; // clockwise
"""
GROUPS = """
Physical Curve("Hot side") = {6}; Physical Curve("cold") = {3}; Physical Curve("seam") = {7};
Physical Surface("clay") = {1}; Physical Surface("sand") = {2}; Physical Surface("all") = {1, 2};
Point(9) = {3, 3, 0}; Physical Point("stray") = {9};
"""
MIXED = HALVES + "Recombine Surface{2};"
CUBE = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; MeshSize{:} = h;'
LAYERS = MIXED + "Extrude{0, 0, 1}{Surface{1, 2}; Layers{4}; Recombine;}"
PYRAMIDS = CUBE + "Recombine Surface{1};"
FRONT = ["Equation/Velocity=1; 0.3", "Equation/Diffusivity=clay ? 1e-3 : 0.02", "Time/End=0.3",
         "Equation/Initial value=x + y < 0.5", "Boundary/Default=open: 0", "Boundary/Hot side=value: 1",
         "Output/Probes=0.5, 0.3; 0, 0", CSV]
SQUARE = ("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n1 0 0 0\n2 1 0 0\n3 1 1 0\n4 0 1 0\n5 {}\n"
          "$EndNodes\n$Elements\n4\n1 2 2 0 1 1 2 5\n2 2 2 0 1 2 3 5\n3 2 2 0 1 3 4 5\n4 2 2 0 1 {}\n"
          "$EndElements\n")


class Meshes(ProgramTest):
    def mesh(self, geometry, size=0.1, *options, name="mesh"):
        (self.folder / f"{name}.geo").write_text(f"h = {size};\n{geometry}\n")
        self.execute(["gmsh", "-3", f"{name}.geo", *options])
        return f"Mesh/File={name}.msh"

    def order(self, geometry, sizes, velocity, wave):
        errors, cells = [], []
        for size in sizes:
            self.weir(self.empty, self.mesh(geometry, size), "Equation/Velocity=" + velocity,
                      "Equation/Diffusivity=0.05", "Time/End=0.05", "Boundary/Default=value: " + wave,
                      "Equation/Initial value=" + wave, "Equation/Exact solution=" + wave)
            errors.append(self.summary()["error"]["l1"])
            cells.append(self.summary()["cells"][0])
        return self.summary()["dimension"] * np.log(errors[0] / errors[1]) / np.log(cells[1] / cells[0])

    def test_orders_with_boundaries(self):
        for geometry in HALVES, HALVES + "Recombine Surface{1, 2};":
            self.assertGreater(self.order(geometry, (0.08, 0.03), "1; 0.5",
                                          "exp(-0.65*t)*sin(3*x + 2*y - 4*t)"), 3.5)
        self.assertGreater(self.order(CUBE, (0.2, 0.1), "1; 0.5; 0",
                                      "exp(-0.7*t)*sin(3*x + 2*y + z - 4*t)"), 3)

    def test_formats_and_ranks_give_the_same_rows(self):
        self.weir(self.empty, self.mesh(MIXED + GROUPS), *FRONT, output="first")
        expected = table(self.folder / "first/solution_00001.csv")
        self.assertAlmostEqual(expected["volume"].sum(), 1, delta=1e-13)
        # A binary file has other last digits.
        for options, ranks in (([], 3), (["-order", "2"], 1), (["-format", "msh22"], 1), (["-bin"], 1),
                               (["-format", "msh22", "-bin"], 2)):
            with self.subTest(options):
                self.weir(self.empty, self.mesh(MIXED + GROUPS, 0.1, *options), *FRONT, ranks=ranks)
                found = table(self.folder / "out/solution_00001.csv")
                for column in "x", "y", "volume":
                    np.testing.assert_allclose(found[column], expected[column], 0, 1e-14)
                tolerance = 1e-9 if "-bin" in options else 1e-12
                np.testing.assert_allclose(found["u"], expected["u"], 0, tolerance)
                np.testing.assert_allclose(table(self.folder / "out/probes.csv").tolist(),
                                           table(self.folder / "first/probes.csv").tolist(), 0,
                                           tolerance)

    def assert_layers_in_series(self, name, clay, hot, cold, ranks=1):
        self.weir(self.empty, f"Mesh/File={name}", f"Equation/Diffusivity={clay} ? 1 : 3",
                  "Time/End=steady",
                  "Equation/Initial value=0", "Boundary/Default=wall", f"Boundary/{hot}=value: 1",
                  f"Boundary/{cold}=value: 0", ranks=ranks)
        self.assertAlmostEqual(self.summary()["inflow_rate"][hot], 1.5, delta=1e-6)

    def test_other_formats(self):
        groups = ('Physical Curve("hot", 5) = {6}; Physical Curve("cold", 6) = {3};'
                  'Physical Surface("clay", 1) = {1}; Physical Surface("sand", 2) = {2};')
        self.mesh(MIXED + groups, 0.2, "-format", "unv", "-setnumber", "Mesh.SaveGroupsOfNodes", "0")
        self.assert_layers_in_series("mesh.unv", "clay", "hot", "cold")
        self.mesh(MIXED + groups, 0.2)
        mesh = meshio.read(self.folder / "mesh.msh")
        mesh.cell_sets = {}
        for options, ranks in (({"binary": False}, 1), ({}, 3), ({"compression": "lzma"}, 1)):
            mesh.write(self.folder / "mesh.vtu", **options)
            self.assert_layers_in_series("mesh.vtu", "group_1", "group_5", "group_6", ranks)

        reader, writer = vtkXMLUnstructuredGridReader(), vtkXMLUnstructuredGridWriter()
        reader.SetFileName(str(self.folder / "mesh.vtu"))
        writer.SetInputConnection(reader.GetOutputPort())
        writer.SetFileName(str(self.folder / "paraview.vtu"))
        for change in (writer.EncodeAppendedDataOff, writer.SetCompressorTypeToLZ4,
                       writer.SetByteOrderToBigEndian):
            change()
            writer.Write()
            self.assert_layers_in_series("paraview.vtu", "gmsh_physical == 1", "group_5", "group_6")
        (self.folder / "cut.vtu").write_bytes((self.folder / "paraview.vtu").read_bytes()[:-100])
        self.refused("truncated", self.empty, "Mesh/File=cut.vtu")

        (self.folder / "mesh.inp").write_text(
            "6 4 0 0 0\n1 0 0 0\n2 0.5 0 0\n3 1 0 0\n4 0 1 0\n5 0.5 1 0\n6 1 1 0\n"
            "1 1 quad 1 2 5 4\n2 2 quad 2 3 6 5\n3 5 line 1 4\n4 6 line 3 6\n")
        self.assert_layers_in_series("mesh.inp", "group_1", "group_5", "group_6")

    def test_groups_are_materials_and_boundaries(self):
        self.weir(self.empty, self.mesh(MIXED + GROUPS), "Mesh/Refinements=1", "Time/End=steady",
                  "Equation/Diffusivity=clay ? 1e-4 : all", "Equation/Initial value=sand",
                  "Boundary/Default=wall", "Boundary/Hot side=value: 1", "Boundary/cold=value: 0",
                  "Output/Probes=0.5, 0.37")
        summary = self.summary()
        self.assertAlmostEqual(summary["mass_initial"], 0.5, delta=1e-13)
        self.assertAlmostEqual(summary["inflow_rate"]["Hot side"] * 5000.5, 1, delta=1e-6)
        self.assertAlmostEqual(table(self.folder / "out/probes.csv")[-1][1], 0.5 / 5000.5, delta=1e-6)
        self.assertEqual(table(self.folder / "out/statistics.csv").dtype.names[-4:],
                         ("source", "inflow_Hot_side", "inflow_cold", "inflow_default"))
        self.weir("out/parameters.prm", output="again")
        self.assertEqual(self.summary("again")["inflow_rate"], summary["inflow_rate"])

    def test_every_kind_of_solid_conducts_a_ramp_and_opens_in_vtk(self):
        for geometry, refinements, kinds in ((CUBE, 1, ["tetrahedra"]), (PYRAMIDS, 0, ["pyramids"]),
                                             (LAYERS, 1, ["prisms", "hexahedra"])):
            done = self.weir(self.empty, self.mesh(geometry, 0.5),
                             f"Mesh/Refinements={refinements}", CSV,
                             "Equation/Diffusivity=1", "Equation/Initial value=0", "Time/End=steady",
                             "Boundary/Default=value: x + 2*y - z",
                             "Equation/Exact solution=x + 2*y - z")
            self.assertTrue(all(kind in done.stdout for kind in kinds), done.stdout)
            self.assertLess(self.summary()["error"]["linf"], 1e-6)
            reader, sizes = vtkXMLUnstructuredGridReader(), vtkCellSizeFilter()
            reader.SetFileName(str(self.folder / "out/solution_00001.vtu"))
            sizes.SetInputConnection(reader.GetOutputPort())
            sizes.Update()
            volumes = vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray("Volume"))
            np.testing.assert_allclose(volumes,
                                       table(self.folder / "out/solution_00001.csv")["volume"], 1e-9)
        self.execute([sys.executable, ROOT / "scripts/weir-plot", "out"])
        self.assertTrue((self.folder / "out/field.png").is_file())

    def test_a_convergence_study_splits_the_cells(self):
        self.weir(self.empty, self.mesh(MIXED, 0.2), "Equation/Diffusivity=1", "Time/End=0.01",
                  "Equation/Initial value=cos(pi*x)", "Boundary/Default=wall", "--convergence", "3")
        levels = table(self.folder / "out/convergence.csv")
        self.assertEqual(levels["cells"][2], 16 * levels["cells"][0])
        self.assertGreater(levels["l1_order"][2], 3)

    def test_a_checkpoint_knows_its_mesh(self):
        case = [self.empty, self.mesh(MIXED + GROUPS), *FRONT, "Output/Times=0.1"]
        self.weir(*case, output="whole")
        self.weir(*case, "Time/End=0.1")
        self.refused("Boundary/cold", *case, "Boundary/cold=wall", "--resume")
        self.refused("Mesh/File", *case, self.mesh(MIXED + GROUPS, 0.11, name="other"), "--resume")
        self.weir(*case, "--resume", ranks=2)
        np.testing.assert_allclose(self.field(), self.field("whole"), 0, 1e-4)

    def test_a_bad_mesh_gets_one_error(self):
        case = [self.empty, "Equation/Initial value=0", "Time/End=1", "Mesh/File=mesh.msh"]
        self.mesh(MIXED + GROUPS)
        for cause, settings in (("'Hot side' has no condition", []),
                                ("Did you mean 'cold'", ["Boundary/colt=wall"]),
                                ("in no group", ["Boundary/cold=wall", "Boundary/Hot side=wall"]),
                                ("no faces on the boundary", ["Boundary/Default=wall",
                                                              "Boundary/seam=wall"]),
                                ("cannot be periodic", ["Boundary/Default=periodic"]),
                                ("not both", ["Mesh/Cells=3"])):
            self.refused(cause, *case, *settings)
        file = self.folder / "mesh.msh"
        for cause, text in (("truncated", file.read_text()[:-500]), ("no mesh in Gmsh's format",
                                                                     HALVES),
                            ("element 4", SQUARE.format("-0.5 0.5 0", "4 1 5")),
                            ("is flat", SQUARE.format("0.5 0 0", "4 1 5")),
                            ("duplicate", SQUARE.format("0.5 0.5 0", "5 2 1")),
                            ("element 4 has node 77", SQUARE.format("0.5 0.5 0", "4 1 77")),
                            ("surface in 3D", SQUARE.format("0.5 0.5 0.2", "4 1 5"))):
            file.write_text(text)
            self.refused(cause, *case, "Boundary/Default=wall", ranks=2 if cause == "is flat" else 1)
