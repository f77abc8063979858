"""Flows with storage, buoyancy and a conductivity that follows the head."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.sparse import diags
from scipy.special import exp1

from support import ProgramTest, example, table, unit_box


def celia(cells):
    """The water that soaks in, by the method of lines on the pressure head."""
    width = 100 / cells

    def saturation(pressure):
        return (1 + (0.0335 * pressure)**2)**-0.5

    def rates(_, inner):
        pressure = np.concatenate([[-1000], inner, [-75]])
        s = saturation(pressure)
        k = 0.00922 * np.sqrt(s) * (1 - np.sqrt(1 - s**2))**2
        down = (k[1:] + k[:-1]) / 2 * (np.diff(pressure) / width + 1)
        return np.diff(down) / width / (-0.266 * 0.0335**2 * inner * s[1:-1]**3)

    last = solve_ivp(rates, (0, 86400), np.full(cells - 1, -1000.0), "BDF", [86400], rtol=1e-5,
                     jac_sparsity=diags([1, 1, 1], [-1, 0, 1], (cells - 1,) * 2)).y[:, 0]
    return 0.266 * np.trapz(saturation(np.r_[-1000, last, -75]) - saturation(-1000), dx=width)


class Flows(ProgramTest):
    def assert_budgets_close(self, output="out"):
        self.assertLess(self.summary(output)["mass_defect"], 1e-10)
        self.assertLess(self.summary(output)["fluid"]["mass_defect"], 1e-10)

    def test_theis(self):
        self.weir(self.empty, "Mesh/Lower corner=0", "Mesh/Upper corner=1", "Mesh/Cells=150",
                  "Mesh/Mapping=5*sinh(8.3*x)", "Mesh/Coordinates=cylindrical", "Flow/Conductivity=500",
                  "Flow/Storage=2e-4*head", "Flow/Initial head=0", "Wells/pump/Position=0",
                  "Wells/pump/Rate=-1000", "Boundary/Default=wall", "Equation/Initial value=1",
                  "Scheme/Limiter=none", "Time/End=1", "Output/Probes=far: 100",
                  "Output/Probe times=0.01, 0.1", "Output/Formats=csv")
        heads = table(self.folder / "out/heads.csv")
        for t in 0.01, 0.1, 1:
            exact = -1000 / (4 * np.pi * 500) * exp1(100**2 * 2e-4 / (4 * 500 * t))
            self.assertAlmostEqual(heads["far"][heads["time"] == t][0] / exact, 1, delta=3e-3)
        self.assertLess(np.abs(self.field() - 1).max(), 1e-10)
        self.assert_budgets_close()

    def test_celia_and_the_tracer_that_the_water_brings(self):
        self.weir(example("soil-tracer"))
        summary = self.summary()
        soaked = summary["fluid"]["inflow"]["x_upper"]
        self.assertAlmostEqual(soaked / celia(500), 1, delta=5e-3)
        self.assertAlmostEqual(summary["mass_final"] / soaked, 1, 8)
        self.assert_budgets_close()

    def test_a_uniform_value_stays_in_dry_soil(self):
        self.weir(example("soil-tracer"), "Mesh/Cells=40", "Equation/Initial value=1",
                  "Scheme/Limiter=none", "Boundary/X lower=open: 1")
        self.assertLess(np.abs(self.field() - 1).max(), 1e-10)

    def test_henry(self):
        line = {0.05: 2.382668, 0.25: 2.507144, 0.5: 2.747734, 0.75: 2.933622}
        self.weir(example("sea-water"), "Output/Probes=" + "; ".join(
            f"{x + side}, {y}" for y, x in line.items() for side in (-0.005, 0.005)))
        before, behind = np.reshape(list(table(self.folder / "out/probes.csv")[-1])[1:], (-1, 2)).T
        self.assertTrue((before < 0.5).all() and (behind > 0.5).all(), (before, behind))
        self.assert_budgets_close()

    def test_a_porous_square_heated_from_below(self):
        self.weir(self.empty, *unit_box("40,40"), "Flow/Conductivity=100", "Flow/Buoyancy=0; -u",
                  "Equation/Diffusivity=1", "Equation/Initial value=1 - y + 0.3*cos(pi*x)*sin(pi*y)",
                  "Boundary/Default=wall", "Boundary/Y lower=value: 1", "Boundary/Y upper=value: 0",
                  "Time/End=steady")
        self.assertAlmostEqual(self.summary()["inflow_rate"]["y_lower"] / 2.65, 1, delta=5e-3)

    def test_stable_layers_stay_at_rest(self):
        self.weir(self.empty, *unit_box("10,10"), "Flow/Conductivity=1 + x", "Flow/Buoyancy=0; 0.025*u",
                  "Equation/Initial value=y < 0.45", "Boundary/Default=wall", "Time/End=100",
                  "Output/Formats=csv")
        last = table(self.folder / "out/solution_00001.csv")
        self.assertLess(np.hypot(last["velocity_x"], last["velocity_y"]).max(), 1e-10)

    def test_buoyancy_through_sides_that_nobody_set_is_refused(self):
        self.refused("periodic", self.empty, *unit_box("4,4"), "Flow/Conductivity=1", "Time/End=1",
                     "Flow/Buoyancy=0; u", "Equation/Initial value=x")

    def test_rain_raises_dupuits_mound(self):
        self.weir(self.empty, *unit_box("50"), "Flow/Conductivity=2*head", "Flow/Recharge=3",
                  "Flow/Boundary/Default=head: 1", "Equation/Initial value=0", "Time/End=0.01",
                  "Boundary/Default=open: 0")
        last = table(self.folder / "out/solution_00001.csv")
        exact = np.sqrt(1 + 1.5 * last["x"] * (1 - last["x"]))
        self.assertLess(np.abs(last["head"] - exact).max(), 5e-4)

    def test_heat_moves_by_the_ratio_of_the_capacities(self):
        self.weir(self.empty, *unit_box("100"), "Equation/Velocity=1e-5", "Equation/Capacity=2.5e6",
                  "Equation/Fluid capacity=4.18e6", "Equation/Initial value=0",
                  "Boundary/X lower=open: 1", "Boundary/X upper=outflow", "Time/End=3e4")
        self.assertAlmostEqual(self.field().mean(), 0.3 * 4.18 / 2.5, 8)

    def test_ranks_and_a_resumed_run_agree_with_one_run(self):
        case = example("soil-tracer"), "Mesh/Cells=40", "Output/Times=40000"
        self.weir(*case)
        self.weir(*case, ranks=2, output="two")
        self.assertLess(np.abs(self.field("two") - self.field()).max(), 1e-4)
        self.weir(*case, "Time/End=40000", output="halves")
        self.weir(*case, "--resume", output="halves")
        self.assertLess(np.abs(self.field("halves") - self.field()).max(), 1e-4)
        self.assert_budgets_close("halves")
