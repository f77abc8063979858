"""What a whole process costs."""

import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from .runs import MPI_ENVIRONMENT, Result, command, read


@dataclass
class Usage:
    cpu_seconds: float
    wall_seconds: float
    peak_bytes: float  # of the largest process


def measure_together(commands: list[list[str]], environment: dict[str, str]) -> list[Usage]:
    """Runs the commands side by side."""
    start = time.perf_counter()
    processes = [subprocess.Popen(words, env=environment, stdout=subprocess.DEVNULL)
                 for words in commands]
    usages = []
    for process in processes:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            raise subprocess.CalledProcessError(process.returncode, process.args)
        usages.append(Usage(usage.ru_utime + usage.ru_stime, time.perf_counter() - start,
                            1024.0 * usage.ru_maxrss))
    return usages


def measure(words: list[str], environment: dict[str, str]) -> Usage:
    return measure_together([words], environment)[0]


def timed(case: list[str], repeats: int = 3, ranks: int = 1) -> tuple[Result, Usage]:
    """The quickest of several runs of Weir."""
    def once() -> tuple[Result, Usage]:
        with tempfile.TemporaryDirectory() as folder:
            usage = measure(command(case, Path(folder), ranks), MPI_ENVIRONMENT)
            return read(Path(folder)), usage

    return min((once() for _ in range(repeats)), key=lambda run: run[1].wall_seconds)
