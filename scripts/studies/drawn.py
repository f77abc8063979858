"""`Method = auto` against forced methods, on the random cases of scripts/fuzz."""

import dataclasses
import math
import resource
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from draws.cases import draw
from draws.checks import ENVIRONMENT, Runner

from .page import at_most, publish, table

COUNT = 24
FORCED = ["ssprk4", "merson4", "esdirk4"]


def _seconds(runner: Runner, method: str, to_beat: float) -> float:
    """Of the processor. A method that is sure to be slower than that is stopped."""
    words = runner.command(
        method, runner.entries([*runner.mesh, *runner.case.settings, f"Time/Method={method}"]))
    if to_beat < math.inf:
        words = ["prlimit", f"--cpu={math.ceil(to_beat)}", *words]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(words, cwd=runner.folder, env=ENVIRONMENT, check=to_beat == math.inf)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    spent = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return spent if done.returncode == 0 else math.inf


def _ratio(seed: int) -> float:
    case = draw(seed)
    # Finer than drawn, or the program's start would be most of the time.
    across = case.mesh.across * {1: 8, 2: 3, 3: 3}[case.mesh.dimension] // 2
    case.mesh = dataclasses.replace(case.mesh, across=across)
    with tempfile.TemporaryDirectory() as folder:
        runner = Runner(case, Path(folder))
        seconds = {"auto": _seconds(runner, "auto", math.inf)}
        for method in FORCED:
            seconds[method] = _seconds(runner, method, seconds["auto"])
    print(seed, case.mesh, {method: round(time, 2) for method, time in seconds.items()}, flush=True)
    return seconds["auto"] / min(seconds.values())


def method_choice_on_draws() -> None:
    ratios = [_ratio(seed) for seed in range(COUNT)]
    publish("method choice on draws", table(
        ["`auto` over the fastest method", "Median", "Largest", "Target"],
        [[f"{COUNT} draws", f"{np.median(ratios):.2f}", *at_most(max(ratios), 2.5)]]))
