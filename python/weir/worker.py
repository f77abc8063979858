"""The program's long-lived processes, which answer requests over their standard streams."""

import atexit
import json
import os
import shutil
import subprocess
import tempfile
import threading
import warnings
from contextlib import contextmanager, suppress
from typing import Any, Callable, Iterator, Optional

from .errors import RunError, WeirWarning, error_for

PROTOCOL = 1
Message = dict[str, Any]


def program() -> str:
    """The one that the variable WEIR names, or else the one on the path."""
    name = os.environ.get("WEIR") or "weir"
    if path := shutil.which(name):
        return os.path.abspath(path)
    raise RunError(f"the program '{name}' was not found. This package only drives it: build or install "
                   "Weir as its README says, then put it on the path or name it in the variable WEIR.")


def warn_of(errors: str) -> None:
    """Passes on what the program wrote to standard error."""
    for text in ("\n" + errors).split("\nwarning: "):
        if text.strip():
            warnings.warn(text.strip(), WeirWarning, stacklevel=4)


class Worker:
    """One process. It ends, and removes its files, as soon as its input is closed."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.scratch: Optional[str] = None
        self.errors = tempfile.TemporaryFile("a+b", buffering=0)
        # In a session of its own, Ctrl-C reaches it only through this class.
        self.process = subprocess.Popen([path, "--worker"], stdin=subprocess.PIPE, bufsize=0,
                                        stdout=subprocess.PIPE, stderr=self.errors,
                                        start_new_session=True)
        assert self.process.stdin and self.process.stdout
        self.requests = self.process.stdin
        self.answers = open(self.process.stdout.fileno(), "rb", closefd=False)
        self.has_greeted = False

    def ask(self, request: Message, progress: Optional[Callable[[float], None]] = None) -> Message:
        """All that the worker says until it gives a status. Raises if that is a failure."""
        if not self.has_greeted and self._receive().get("protocol") != PROTOCOL:
            raise RunError(f"'{self.path}' does not fit this package. Install both from one release.")
        self.has_greeted = True
        line = (json.dumps(request) + "\n").encode()
        with suppress(BrokenPipeError):  # the missing answer tells why
            while line:
                line = line[self.requests.write(line):]
        answer: Message = {}
        while "status" not in answer:
            answer.update(message := self._receive())
            if "output" in message and request["output"] is None:
                self.scratch = message["output"]
            if "progress" in message and progress:
                progress(message["progress"])
        if answer["status"] != 0:
            raise error_for(answer["status"], answer.get("error", "the run was stopped."))
        return answer

    def take_errors(self) -> str:
        """What it has written to standard error since the last call."""
        self.errors.seek(0)
        text = self.errors.read().decode(errors="replace")
        self.errors.truncate(0)
        return text

    def end(self) -> None:
        """Waits for the process, and removes what a crash has left."""
        self.requests.close()
        try:
            self.process.wait(5)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()
        if self.scratch:
            shutil.rmtree(self.scratch, ignore_errors=True)
        self.answers.close()
        assert self.process.stdout
        self.process.stdout.close()
        self.errors.close()

    def _receive(self) -> Message:
        line = self.answers.readline()
        if not line.endswith(b"\n"):
            raise RunError(f"'{self.path}' ended with status {self.process.wait()} before it answered. "
                           + self.take_errors())
        return dict(json.loads(line))


class Pool:
    """Lends each thread a worker, and starts one when none is idle."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.all: set[Worker] = set()
        self.idle: list[Worker] = []

    @contextmanager
    def lend(self) -> Iterator[Worker]:
        """The files of a run without an output folder last as long as the loan."""
        worker = self._take(program())
        try:
            yield worker
            worker.ask({"task": "clean"})
        except BaseException as error:
            if isinstance(error, (ValueError, RunError)) and self._recovers(worker):
                self.idle.append(worker)
            else:
                self._end(worker)
            raise
        self.idle.append(worker)

    def close(self) -> None:
        """Ends all workers."""
        self.idle.clear()
        for worker in list(self.all):
            self._end(worker)

    def disown(self) -> None:
        """After a fork, the child must neither use its parent's workers nor keep their input open."""
        for worker in self.all:
            worker.requests.close()
        self.lock, self.all, self.idle = threading.Lock(), set(), []

    def _take(self, path: str) -> Worker:
        with self.lock:
            while self.idle:
                worker = self.idle.pop()
                if worker.path == path and worker.process.poll() is None:
                    return worker
                self._end(worker)
            self.all.add(worker := Worker(path))
            return worker

    def _recovers(self, worker: Worker) -> bool:
        with suppress(RunError):
            if worker.has_greeted:
                worker.ask({"task": "clean"})
                worker.take_errors()
                return True
        return False

    def _end(self, worker: Worker) -> None:
        self.all.discard(worker)
        worker.end()


pool = Pool()
atexit.register(pool.close)
os.register_at_fork(after_in_child=pool.disown)
