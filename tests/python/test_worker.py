"""The life of the processes behind the package."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import weir
from weir.worker import pool


def mass(case, retardation):
    return case.run({"R": retardation}).summary["mass_final"]


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def test_threads_and_forked_processes_give_what_one_thread_gives(column):
    jobs = [(column, retardation) for retardation in (1, 2, 3, 4)]
    expected = [mass(*job) for job in jobs]
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(mass, *zip(*jobs))) == expected
    with multiprocessing.get_context("fork").Pool(2) as processes:
        assert processes.starmap(mass, jobs) == expected
    assert mass(*jobs[0]) == expected[0]


@pytest.mark.parametrize("is_crash", [False, True])
def test_after_an_interrupt_or_a_crash_nothing_is_left_and_the_next_run_works(column, is_crash):
    endless = column.copy()
    endless["Time/Step"] = 1e-7
    worker = pool.idle[-1]
    worker.scratch = None

    def disturb():
        while worker.scratch is None:
            time.sleep(0.01)
        if is_crash:
            worker.process.kill()
        else:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=disturb, daemon=True).start()
    with pytest.raises(weir.RunError if is_crash else KeyboardInterrupt):
        endless.run()
    signal.signal(signal.SIGINT, previous)
    assert not is_running(worker.process.pid) and not os.path.exists(worker.scratch)
    assert column.run().summary["status"] == "finished"


def test_a_worker_ends_when_python_dies():
    code = ("import os; from weir.worker import pool\n"
            "with pool.lend() as worker: print(worker.process.pid, flush=True)\nos._exit(0)")
    process = int(subprocess.check_output([sys.executable, "-B", "-c", code]))
    for _ in range(1000):
        if not is_running(process):
            return
        time.sleep(0.01)
    pytest.fail("the worker lives on")


def test_without_the_program_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setenv("WEIR", "nowhere")
    with pytest.raises(weir.RunError, match="build or install"):
        weir.Case({})
