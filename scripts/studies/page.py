"""Writes measured tables and plots into the manual."""

import re
from typing import Iterable, Sequence

import matplotlib
from matplotlib.figure import Figure

from .runs import ROOT

matplotlib.rcParams.update({"axes.grid": True, "grid.alpha": 0.3, "font.size": 9})

missed: list[str] = []


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(str(cell) for cell in line) + " |\n" for line in lines)


def number(value: float, digits: int = 3) -> str:
    """1.66e-4 rather than 1.66e-04."""
    text = f"{value:.{digits - 1}e}"
    return "0" if value == 0 else re.sub(r"e\+?(-?)0*(\d)", r"e\1\2", text).removesuffix("e0")


def judged(text: str, is_met: bool) -> str:
    """Marks, and notes, a figure that misses its target."""
    if not is_met:
        missed.append(text)
    return text if is_met else f"**{text} (missed)**"


def _short(value: float) -> str:
    return f"{value:.3g}" if 0.01 <= abs(value) < 1000 else number(value, 2).replace(".0e", "e")


def at_least(value: float, target: float) -> list[str]:
    return [judged(_short(value), value >= target), f"≥ {_short(target)}"]


def at_most(value: float, target: float) -> list[str]:
    return [judged(_short(value), value <= target), f"≤ {_short(target)}"]


def without_targets(text: str) -> str:
    """Targets guard against regressions, and mean nothing to a reader of the manual."""
    lines = []
    has_column = False
    for line in text.splitlines():
        has_column = line.startswith("|") and (has_column or line.endswith("| Target |"))
        lines.append(line[:line.rindex("|", 0, -1) + 1] if has_column else line)
    return re.sub(r" \(target [^)]*\)|\*\*(.*?) \(missed\)\*\*", r"\1", "\n".join(lines))


def publish(name: str, text: str) -> None:
    """Prints `text`, and puts it between the marks for `name` in whichever page has them."""
    print(f"\n{name}\n{text}", flush=True)
    marks = re.compile(rf"(<!-- measured: {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    shown = without_targets(text).rstrip()
    for page in (ROOT / "doc").glob("*.md"):
        old = page.read_text()
        new = marks.sub(lambda match: match[1] + shown + "\n" + match[2], old)
        if new != old:
            page.write_text(new)


def new_figure(width: float = 6, height: float = 4) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def save(figure: Figure, name: str) -> None:
    (ROOT / "doc" / "pictures").mkdir(exist_ok=True)
    figure.savefig(ROOT / "doc" / "pictures" / f"{name}.png", dpi=100)
