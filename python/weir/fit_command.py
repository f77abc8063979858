"""The command weir-fit."""

import argparse
import json
import sys
import warnings
from math import isfinite
from pathlib import Path
from typing import Optional

from .case import Case
from .errors import InputError, RunError
from .fit_result import Fit
from .fitting import fit
from .pictures.saving import save


def constant(text: str) -> tuple[str, Optional[tuple[Optional[float], Optional[float]]]]:
    """NAME, or NAME=LOW:HIGH, of which either end may be empty."""
    name, has_range, limits = text.partition("=")
    if not has_range:
        return name.strip(), None
    low, high = (float(end) if end.strip() else None for end in limits.split(":"))
    return name.strip(), (low, high)


def report(found: Fit) -> str:
    """As JSON, in which what is not finite is null."""
    residuals = found.residuals.reset_index()
    return json.dumps({
        "values": found.values,
        "errors": {name: error if isfinite(error) else None for name, error in found.errors.items()},
        "correlation": found.correlation.to_dict(), "warnings": found.warnings, "runs": found.runs,
        "residuals": {name: [value if isfinite(value) else None for value in column]
                      for name, column in residuals.items()}}, indent=2) + "\n"


def main() -> int:
    """The exit status is 2 for bad input, and 1 for a failed run."""
    parser = argparse.ArgumentParser(prog="weir-fit", description="Fits a case's constants to measured "
                                     "curves, and writes fit.json and fit.png.")
    parser.add_argument("case", metavar="CASE.prm")
    parser.add_argument("data", metavar="DATA.csv", help="a time column, and columns named as in "
                        "probes.csv or wells.csv, or PROBE.head")
    parser.add_argument("--fit", metavar="NAME[=LOW:HIGH]", type=constant, action="append",
                        required=True, help="a constant to adjust")
    parser.add_argument("--into", metavar="DIR", type=Path, default=Path(),
                        help="where the two files go (default: here)")
    options = parser.parse_args()
    try:
        options.into.mkdir(parents=True, exist_ok=True)
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: print(f"warning: {text}", file=sys.stderr)
            found = fit(Case(options.case), options.data, dict(options.fit))
        print(*repr(found).split("\n")[:len(found.values)], sep="\n")
        (options.into / "fit.json").write_text(report(found))
        print(options.into / "fit.json")
        save(found.plot(), options.into / "fit.png")
    except (InputError, RunError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    return 0
