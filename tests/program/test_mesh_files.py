"""Each format of mesh files, as its writers write it, and the names of groups."""

import locale

import meshio
from vtkmodules.vtkCommonCore import vtkBitArray, vtkStringArray
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridReader, vtkUnstructuredGridWriter

from support import ROOT, ProgramTest

FILES = ROOT / "tests/meshes"
HALVES = (FILES / "halves.msh").read_text()
# The unit cube in prisms and hexahedra.
LAYERS = """
Point(1) = {0, 0, 0}; Point(2) = {0.5, 0, 0}; Point(3) = {1, 0, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Transfinite Curve{1, 2} = 3;
Extrude{0, 1, 0}{Curve{1}; Layers{2};}
Extrude{0, 1, 0}{Curve{2}; Layers{2}; Recombine;}
Extrude{0, 0, 1}{Surface{:}; Layers{2}; Recombine;}
Physical Volume("clay", 1) = {1}; Physical Volume("sand", 2) = {2};
Physical Surface("hot", 5) = Surface In BoundingBox{-1, -1, -1, 0.1, 2, 2};
Physical Surface("cold", 6) = Surface In BoundingBox{0.9, -1, -1, 2, 2, 2};
"""
NUMBERED = "group_1", "group_5", "group_6"


class MeshFiles(ProgramTest):
    def gmsh(self, *commands):
        (self.folder / "mesh.geo").write_text(LAYERS + "Mesh 3;\n" + ";\n".join(commands) + ";\n")
        self.execute(["gmsh", "-parse_and_exit", "mesh.geo"])

    def assert_conducts(self, file, clay="clay", hot="hot", cold="cold", side=None):
        """Diffusivities of 1 and 3 in series let 1.5 through."""
        with self.subTest(str(file)):
            self.weir(self.empty, f"Mesh/File={file}", f"Equation/Diffusivity={clay} ? 1 : 3",
                      "Time/End=steady", "Equation/Initial value=0", "Boundary/Default=wall",
                      f"Boundary/{hot}=value: 1", f"Boundary/{cold}=value: 0")
            self.assertAlmostEqual(self.summary()["inflow_rate"][side or hot], 1.5, delta=1e-6)

    def refuses(self, cause, name, text, *more):
        (self.folder / name).write_bytes(text.encode("latin-1"))
        done = self.weir(self.empty, f"Mesh/File={name}", "Equation/Initial value=0", "Time/End=1",
                         "Boundary/Default=wall", *more, status=2)
        self.assert_one_error(done, cause)
        self.assertEqual(done.stderr.count("\n"), 1, done.stderr)

    def test_gmsh(self):
        self.gmsh('Physical Volume("all") = {1, 2}', "Mesh.MshFileVersion = 4.0", 'Save "4.0.msh"',
                  "Mesh.SecondOrderIncomplete = 1", "SetOrder 2", 'Save "quadratic.vtk"',
                  'Save "quadratic.inp"', 'Save "quadratic.unv"', "Mesh.Binary = 1",
                  "Mesh.MshFileVersion = 3", 'Save "3.msh"', "Mesh.PartitionCreateGhostCells = 1",
                  "PartitionMesh 2", "Mesh.MshFileVersion = 4.1", 'Save "binary.msh"',
                  "Mesh.Binary = 0", "Mesh.SaveParametric = 1", 'Save "ghosts.msh"')
        vtk = self.folder / "quadratic.vtk"
        vtk.write_text(vtk.read_text().replace("Version 2.0", "Version 3.0"))
        ghosts = self.folder / "ghosts.msh"
        lines = ghosts.read_bytes().splitlines()
        self.assertIn(b"$GhostElements", lines)
        ghosts.write_bytes(b"".join(line + (b"\n", b"\r\n")[k % 2] for k, line in enumerate(lines)))
        for name in "3.msh", "4.0.msh", "ghosts.msh", "binary.msh", "quadratic.inp", "quadratic.unv":
            self.assert_conducts(name, "clay && all")
        self.assert_conducts(vtk, *NUMBERED)

    def test_meshio_and_paraview(self):
        self.gmsh('Save "mesh.msh"')
        mesh = meshio.read(self.folder / "mesh.msh")
        del mesh.cell_sets["gmsh:bounding_entities"]
        mesh.write(self.folder / "meshio.inp")
        self.assert_conducts("meshio.inp")
        mesh.cell_sets, mesh.point_data = {}, {"east": mesh.points[:, 0]}
        for tags in mesh.cell_data["gmsh:geometrical"]:
            tags[:] = 0
        mesh.write(self.folder / "meshio.msh", "gmsh22")
        self.assert_conducts("meshio.msh", "clay && east < 0.6")
        mesh.write(self.folder / "meshio.vtk")
        self.assert_conducts("meshio.vtk", *NUMBERED)
        self.weir(self.empty, "Mesh/File=meshio.vtk", "Equation/Initial value=0", "Time/End=1",
                  "Boundary/Default=wall")
        self.assertEqual(list(self.summary()["inflow"]), ["default"])

        # VTK's legacy reader changes the locale.
        self.addCleanup(locale.setlocale, locale.LC_CTYPE, locale.setlocale(locale.LC_CTYPE))
        reader, writer = vtkUnstructuredGridReader(), vtkUnstructuredGridWriter()
        reader.SetFileName(str(self.folder / "meshio.vtk"))
        reader.Update()
        grid = reader.GetOutput()
        for array, value in (vtkStringArray(), "a b" * 30), (vtkBitArray(), 1):
            array.SetName(array.GetClassName())
            for _ in range(grid.GetNumberOfCells()):
                array.InsertNextValue(value)
            grid.GetCellData().AddArray(array)
        grid.GetPoints().GetData().GetRange(-1)  # which VTK then saves as METADATA
        writer.SetInputData(grid)
        for name, file_type in ("text.vtk", 1), ("binary.vtk", 2):
            writer.SetFileName(str(self.folder / name))
            writer.SetFileType(file_type)
            writer.Write()
            self.assert_conducts(name, "east < 0.5", *NUMBERED[1:])

    def test_small_files_of_each_format(self):
        self.assert_conducts(FILES / "halves.msh", "clay && k == 1", "hot", "group_6")
        self.assert_conducts(FILES / "halves.inp", "clay && !group_2", "hot", "group_6")
        self.assert_conducts(FILES / "halves.unv", "clay", "hot side")
        self.assert_conducts(FILES / "halves.vtk", "is_clay", *NUMBERED[1:])
        for name in "halves.ucd", "halves.mphtxt":
            self.assert_conducts(FILES / name, *NUMBERED)
        for name, faces, integral in (("halves.xda", 6, 0.5), ("halves.dbmesh", 6, 0.5),
                                      ("halves.dat", 6, 0.5), ("lattice.vtk", 6, 0.5),
                                      ("ring.dat", 8, 0)):
            done = self.weir(self.empty, f"Mesh/File={FILES / name}", "Equation/Initial value=x",
                             "Time/End=1", "Boundary/Default=wall")
            self.assertIn(f"wall ({faces} faces)", done.stdout)
            self.assertAlmostEqual(self.summary()["mass_initial"], integral, delta=1e-13)

    def test_a_set_gives_way_to_a_constant(self):
        self.empty.write_text("set Constants = clay = 1")
        self.assert_conducts(FILES / "halves.inp", "clay - group_2", "hot", "group_6")

    def test_no_size_is_trusted(self):
        for name, old, new, cause in (
                ("halves.msh", "$Nodes\n6", "$Nodes\n9999999999", "halves.msh:10: the file is trunc"),
                ("halves.vtk", "POINTS 6", "POINTS 9999999999", "announces 9999999999 items"),
                ("halves.xda", "1 2 5 4", "1 2 5 4000000", "element 2 has node 4000000"),
                ("halves.dbmesh", "# END", "", "truncated"),
                ("halves.inp", "20, S4", "20, S9", "element 20 has no face 9")):
            self.refuses(cause, name, (FILES / name).read_text().replace(old, new))

    def test_names_of_groups(self):
        def named(hot, cold, clay="clay"):
            return (HALVES.replace('2\n1 5 "hot"', f'3\n1 5 "{hot}"\n1 6 "{cold}"')
                    .replace("clay", clay))

        file = self.folder / "named.msh"
        file.write_bytes(named("Zufluß", "well #1", "Löß #2").encode("latin-1"))
        self.assert_conducts(file, "L_2", "Zufluß", "well_1")
        self.assertIn("inflow_Zufluß", (self.folder / "out/statistics.csv").read_text("utf-8"))
        file.write_text(named("x=0", "in/out"))
        self.assert_conducts(file, "clay", "x_0", "in_out", side="x=0")
        file.write_text(named("x=0 #/", "x_0_"))
        self.assert_conducts(file, "clay", '"x=0 #/"', "x_0_", side="x=0 #/")
        self.weir("out/parameters.prm", output="again")
        self.assertEqual(self.summary("again")["inflow_rate"], self.summary()["inflow_rate"])
        self.refuses("could mean the group 'x<0' or 'x=0'", "named.msh", named("x=0", "x<0"),
                     "Boundary/x_0=wall")
        self.refuses("'group-2' and 'group_2' would both be", "named.msh", named("a", "b", "group-2"))
