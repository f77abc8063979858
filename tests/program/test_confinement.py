"""No input runs anything, or makes Weir touch a file that the case does not name."""

import os
import subprocess

from support import ENVIRONMENT, ROOT, ProgramTest, example

BOX = example("box")
CASE = ["Equation/Initial value=0", "Time/End=1", "Boundary/Default=wall"]
SCRIPT = 'SystemCall "touch ran";\n'


class Confinement(ProgramTest):
    def test_a_mesh_is_no_script(self):
        mesh = (ROOT / "tests/meshes/halves.msh").read_text()
        (self.folder / "mesh.msh").write_text(mesh)
        (self.folder / "mesh.msh.opt").write_text(SCRIPT + "No.SuchOption = 1;\n")
        self.weir(self.empty, "Mesh/File=mesh.msh", *CASE)
        (self.folder / "script.unv").write_text(SCRIPT)
        self.refused("no cells", self.empty, "Mesh/File=script.unv", *CASE)
        self.assertFalse((self.folder / "ran").exists())

    def test_a_mesh_includes_no_file(self):
        (self.folder / "deck.inp").write_text(f"*Include, input={ROOT}/tests/meshes/halves.inp\n")
        self.refused("opens no file that a mesh names", self.empty, "Mesh/File=deck.inp", *CASE)

    def test_the_libraries_take_nothing_from_the_working_folder(self):
        (self.folder / "petscrc").write_text("-history written\n")
        (self.folder / "libstdc++.so.6").write_text("no library")
        self.weir(BOX)
        self.assertFalse((self.folder / "written").exists())

    def test_a_serial_run_needs_no_shared_folder(self):
        nowhere = str(self.empty / "tmp")
        done = subprocess.run(self.command(BOX), cwd=self.folder, capture_output=True,
                              env={**ENVIRONMENT, "TMPDIR": nowhere})
        self.assertEqual((done.returncode, done.stderr), (0, b""))

    def test_the_output_folder_leads_nowhere_else(self):
        out, mine = self.folder / "out", self.folder / "mine"
        out.mkdir()
        mine.write_text("mine")
        (out / "thesis.csv").write_text("mine")
        (out / ".weir-files").write_text("thesis.csv\n../mine\n")
        (out / "summary.json.part").symlink_to(mine)
        os.link(mine, out / "solution.pvd.part")
        (out / "statistics.csv").symlink_to(self.folder / "new")
        os.mkfifo(out / "checkpoint.weir")
        self.weir(BOX, "Time/End=0.1")
        self.assertEqual((out / "thesis.csv").read_text(), "mine")
        self.assertFalse((self.folder / "new").exists())

        (out / "statistics.csv").rename(self.folder / "rows")
        (out / "statistics.csv").symlink_to(self.folder / "rows")
        self.refused("statistics.csv': it is a link", BOX, "--resume", status=1)
        (out / ".weir-files").unlink()
        (out / ".weir-files").symlink_to(mine)
        self.refused(".weir-files': it is a link", BOX, status=1)
        self.assertEqual(mine.read_text(), "mine")
