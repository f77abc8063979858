"""The result does not depend on the number of ranks."""

import numpy as np

from support import ProgramTest, example, table, unit_box

PAPER = ["Scheme/Weights=js", "Scheme/Diffusive flux=weno", "Scheme/Face quadrature=midpoint",
         "Time/Method=sdirk5", "Time/Step=0.4*h"]


def shock(cells):
    """Nonlinear, with jumps that the limiter acts on."""
    names = "xyz"[:len(cells.split(","))]
    radius = " + ".join(f"({name} - 0.4)^2" for name in names)
    return unit_box(cells) + [
        "Equation/Flux=" + ";".join(["u^2/2 + 0.3*u", "-u^2", "u"][:len(names)]),
        "Equation/Diffusivity=0.002*u", f"Equation/Initial value={radius} < 0.1", "Time/End=0.15"]


class Ranks(ProgramTest):
    def compare(self, case, *settings, ranks=(2, 3), tolerance=1e-9):
        self.weir(case, *settings, "Output/Formats=csv", output="alone")
        alone = self.summary("alone")
        for count in ranks:
            with self.subTest(settings=settings, ranks=count):
                self.weir(case, *settings, "Output/Formats=csv,vtu", ranks=count)
                summary = self.summary()
                np.testing.assert_allclose(self.field(), self.field("alone"), 0, tolerance)
                self.assertEqual(summary["ranks"], count)
                self.assertEqual(summary["degraded_steps"], alone["degraded_steps"])
                self.assertLessEqual(summary["mass_defect"], 1e-12)
                self.assertGreaterEqual(summary["delta"], -1e-13)
                for side, inflow in alone["inflow"].items():
                    self.assertAlmostEqual(summary["inflow"][side], inflow, delta=100 * tolerance)
                if (self.folder / "out/probes.csv").exists():
                    np.testing.assert_allclose(list(table(self.folder / "out/probes.csv")[-1]),
                                               list(table(self.folder / "alone/probes.csv")[-1]),
                                               0, 10 * tolerance)

    def test_explicit_steps_agree_to_round_off(self):
        for cells in "61", "32,32", "23,17", "8,8,8", "9,7,5":
            self.compare(self.empty, *shock(cells), tolerance=1e-12)

    def test_the_papers_schemes(self):
        for cells, limiter in ("61", "gmc"), ("23,17", "fct"), ("16,12", "gmc"), ("9,7,5", "fct"):
            self.compare(self.empty, *shock(cells), *PAPER, "Scheme/Limiter=" + limiter,
                         "Solver/Tolerance=1e-12")

    def test_fewer_cells_than_the_halo_is_wide_or_than_ranks(self):
        for cells in "2", "7", "2,1", "2,2", "5,3", "1,1,2":
            self.compare(self.empty, *shock(cells), "Scheme/Reconstruction=weno9",
                         "Time/Method=sdirk5", "Time/Step=0.05", ranks=[3])

    def test_a_rank_without_cells_follows_storages_and_steep_sinks(self):
        for entry in "Storage=u + u^3", "Source=u > 0 ? -2 : 0":
            self.compare(self.empty, *shock("2"), "Equation/" + entry, "Time/Method=esdirk4",
                         "Solver/Linear solver=direct", ranks=[3], tolerance=1e-6)

    def test_every_linear_solver_at_a_large_step(self):
        for solver in "direct", "ilu", "amg":
            for jacobian in "low-order", "linearized":
                self.compare(self.empty, *shock("30,26"), "Time/Step=2*h", "Time/Method=sdirk5",
                             "Solver/Linear solver=" + solver, "Solver/Jacobian=" + jacobian,
                             ranks=[3], tolerance=1e-7)

    def test_the_minimal_limiter_at_a_large_step(self):
        self.compare(example("three-bodies"), "Mesh/Cells=40,36", "Time/Step=5*h/(2*pi)",
                     "Time/End=0.2", tolerance=1e-7)

    def test_bounded_stages(self):
        for bounds in "each-stage", "spatial":
            self.compare(self.empty, *shock("13,12"), "Time/Method=iex3", "Time/Step=0.4*h",
                         "Scheme/Stage bounds=" + bounds, ranks=[3], tolerance=1e-7)

    def test_boundaries_materials_and_sources(self):
        self.compare(example("plume"), "Mesh/Cells=45,20", "Time/End=150")
        self.compare(example("smith-hutton"), "Mesh/Cells=30,15", "Time/End=1")
        self.compare(example("two-layers"), tolerance=1e-8)
        self.compare(self.empty, *shock("10,9,8"), "Boundary/Default=flux: 0.1*(1 - u^2)*x",
                     "Boundary/X lower=value: sin(9*t)^2 where y < 0.5; outflow",
                     "Equation/Capacity=1 + x*y", "Equation/Source=-u^2*z",
                     "Output/Probes=0.5, 0.5, 0.5; 0, 0.1, 1")

    def test_rough_data(self):
        closed = [*unit_box("21,14"), "Equation/Initial value=0", "Boundary/Default=wall",
                  "Time/End=0.05"]
        for settings in (
                ["Equation/Diffusivity=u > 1", "Boundary/X lower=value: 2"],
                ["Equation/Diffusivity=y < 0.51 ? 1 : 0.01", "Boundary/Y lower=value: 1",
                 "Output/Probes=0.5, 0.51"],
                ["Equation/Velocity=0; 20", "Equation/Source=-20*sqrt(u)",
                 "Boundary/Y lower=value: 0.16", "Boundary/Y upper=outflow"],
                ["Equation/Source=1e6*(abs(t - 0.03) < 1e-5)*(abs(y - 0.9) < 1e-3)"]):
            self.compare(self.empty, *closed, *settings, ranks=[2], tolerance=1e-6)

    def test_a_direct_solve_around_an_obstacle(self):
        self.compare(self.empty, *shock("16,16"), "Mesh/Obstacle=abs(x - 0.7) + abs(y - 0.5) < 0.2",
                     "Time/Method=sdirk5", "Time/Step=h", "Solver/Linear solver=direct", ranks=[2],
                     tolerance=1e-7)

    def test_a_projected_velocity_around_an_obstacle(self):
        self.compare(example("obstacle"), "Mesh/Cells=40,24", "Time/End=1", tolerance=1e-8)
        self.compare(self.empty, *unit_box("12,8,8"), "Equation/Velocity=1; 0; 0.2*x",
                     "Equation/Project velocity=true", "Equation/Initial value=x < 0.3",
                     "Mesh/Obstacle=(x - 0.5)^2 + (y - 0.5)^2 + (z - 0.5)^2 < 0.06",
                     "Time/End=0.3", tolerance=1e-8)

    def test_a_rank_that_lies_wholly_in_an_obstacle(self):
        self.compare(self.empty, *shock("16,16"), "Mesh/Obstacle=y > 0.5", "Equation/Flux=u^2; 0",
                     "Time/Method=sdirk5", "Time/Step=h", ranks=[2])
