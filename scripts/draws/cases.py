"""Draws a case. Formulas use p, q and r for the unit box, s for the share of the run that has
passed, and v for u over its unit. All data lie between the constants `low` and `high`."""

import random
from dataclasses import dataclass, field

from .meshes import KINDS, Mesh

INTERVALS = 4  # of the logged series


@dataclass
class Draw:
    seed: int
    mesh: Mesh
    ranks: int
    constants: dict[str, float]
    settings: list[str] = field(default_factory=list)
    stepping: list[str] = field(default_factory=list)
    tables: dict[str, str] = field(default_factory=dict)
    decay: float = 0  # over the run
    pumping: list[float] = field(default_factory=list)  # by interval, in L^dimension / T


def _number(source: random.Random, lowest: float, highest: float) -> float:
    return float(f"{source.uniform(lowest, highest):.3g}")


def _add_series(source: random.Random, case: Draw) -> None:
    """The inflow's share of the way from low to high, and the wells' rate."""
    rates = [_number(source, 0.03, 0.15) for _ in range(INTERVALS + 1)]
    rows = [f"{k * case.constants['T'] / INTERVALS!r},{source.choice([0, 1, 0.4])},{rate}"
            for k, rate in enumerate(rates)]
    case.tables["series.csv"] = "t,share,rota\n" + "\n".join(rows) + "\n"
    case.settings.append("Equation/Time interpolation=previous")
    case.pumping = rates[:INTERVALS]


def _add_wells(source: random.Random, case: Draw) -> None:
    dimension = case.mesh.dimension
    for name, place, sign in ("in", 0.27, ""), ("out", 0.71, "-"):
        point = [place, _number(source, 0.3, 0.7), 0.43][:dimension]
        case.settings += [f"Wells/{name}/Position=" + ", ".join(f"O + L*{x}" for x in point),
                          f"Wells/{name}/Rate={sign}rota*L^{dimension}/T"]
    case.settings.append("Wells/in/Value=U*(high + (low - high)*share)")


def _add_darcy_flow(source: random.Random, case: Draw) -> None:
    left, right = case.mesh.sides
    conductivity = source.choice(["1", "exp(sin(5*p)*cos(4*q))", "logged"])
    if conductivity == "logged":
        origin, length = case.constants["O"], case.constants["L"]
        case.tables["field.csv"] = "x,logged\n" + "".join(
            f"{origin + length * x!r},{_number(source, 0.5, 2)}\n" for x in (-0.1, 0.3, 0.6, 1.1))
    case.settings += [f"Flow/Conductivity=L/T*{conductivity}", f"Flow/Boundary/{right}=head: 0",
                      f"Flow/Boundary/{left}=head: {_number(source, 0.3, 0.8)}*L"]
    if source.random() < 0.3:
        case.settings += ["Flow/Recharge=0.2/T", "Flow/Recharge value=U*low"]


def _add_flow(source: random.Random, case: Draw) -> str:
    """Returns its kind."""
    dimension = case.mesh.dimension
    left, right = case.mesh.sides
    kind = source.choice(["none", "uniform", "projected", "darcy", "darcy"]
                         + ["swirl"] * (dimension > 1))
    velocity = {"uniform": ["0.7", "0", "0"], "projected": ["0.6 + 0.2*sin(3*p + 4*q)", "0", "0"],
                "swirl": ["sin(pi*p)*cos(pi*q)", "-cos(pi*p)*sin(pi*q)", "0"]}.get(kind)
    if velocity:
        factor = source.choice(["1", "(1 + 0.5*sin(4*s))"])
        case.settings.append("Equation/Velocity=" + "; ".join(
            f"L/T*{factor}*({part})" for part in velocity[:dimension]))
    case.settings += ["Boundary/Default=wall",
                      f"Equation/Project velocity={str(kind == 'projected').lower()}"]
    if kind != "swirl":
        inlet = "value" if kind == "none" else source.choice(["open", "value"])
        case.settings += [f"Boundary/{left}={inlet}: U*(low + (high - low)*share)",
                          f"Boundary/{right}=open: U*low"]
    if kind == "darcy":
        _add_darcy_flow(source, case)
    if kind in ("darcy", "projected") and source.random() < 0.7:
        _add_wells(source, case)
    else:
        case.pumping = []
    return kind


def _add_diffusion(source: random.Random, case: Draw, flow: str) -> None:
    dimension = case.mesh.dimension
    size = f"{10 ** source.uniform(-2 if flow == 'none' else -3.5, -1):.2g}*L^2/T"
    kind = source.choice(["scalar", "in u"] + ["tensor"] * (dimension == 2)
                         + ["none", "dispersion"] * (flow != "none"))
    slant = _number(source, -0.9, 0.9)
    entries: dict[str, list[str]] = {
        "none": [],
        "scalar": [f"Equation/Diffusivity={size}"],
        "in u": [f"Equation/Diffusivity={size}*(0.3 + v^2)"],
        "tensor": [f"Equation/Diffusivity={size}; {slant}*{size}; {slant}*{size}; {size}"],
        "dispersion": ["Equation/Dispersivity=" + "; ".join(
            ["0.03*L", "0.005*L", "0.002*L"][:dimension])]}
    case.settings += entries[kind]


def _add_storage(source: random.Random, case: Draw) -> None:
    stored = source.choice(["v", "v", "(1 + 0.5*sin(4*p + 3*q))*v", "v + v/(0.5 + v)",
                            "v + 0.5*sqrt(v)"])
    case.settings.append(f"Equation/Storage=U*({stored})")
    # In proportion to the capacity, so that all plateaus fall alike.
    if stored.endswith("v") and source.random() < 0.4:
        case.decay = _number(source, 0.1, 1)
        case.settings.append(f"Equation/Source=-decay/T*U*({stored})")
    case.constants["decay"] = case.decay


def draw(seed: int) -> Draw:
    source = random.Random(seed)
    kind = source.choice(KINDS)
    across = {1: source.randint(30, 60), 2: 2 * source.randint(8, 10), 3: 7}[Mesh(kind, 1).dimension]
    length = float(f"{10 ** source.uniform(-4, 4):.2g}")
    constants = {"L": length, "O": length * source.choice([0, 0, 1000]),
                 "T": 2.0 ** source.randint(-10, 30), "U": float(f"{10 ** source.uniform(-9, 6):.2g}"),
                 "low": source.choice([0, 0.4]), "high": source.choice([0.6, 1])}
    case = Draw(seed, Mesh(kind, across), source.choice([1, 1, 1, 2, 3]), constants)
    shape = source.choice(["0", "p + 0.3*q < 0.52", "(p - 0.41)^2 + (q - 0.47)^2 < 0.07",
                           "exp(-20*((p - 0.4)^2 + (q - 0.5)^2))"])
    scaled = [f"{name} = " + (f"({axis} - O)/L" if k < case.mesh.dimension else "0.5")
              for k, (name, axis) in enumerate(zip("pqr", "xyz"))]
    case.settings += ["Definitions=" + "; ".join([*scaled, "s = t/T", "v = u/U"]), "Time/End=T",
                      f"Equation/Initial value=U*(low + (high - low)*({shape}))"]
    _add_series(source, case)
    _add_diffusion(source, case, _add_flow(source, case))
    _add_storage(source, case)
    case.settings.append("Equation/Field files=" + ", ".join(case.tables))
    case.stepping = source.choice([[], [], [], ["Time/Method=esdirk4"], ["Time/Method=sdirk5"],
                                   ["Time/Method=ssprk4"], ["Time/Step=T/40"]])
    return case
