"""Run functions in worker processes that can be ended when they pass a time limit.

Workers are fresh interpreters that talk over pipes. Unlike multiprocessing, they never import the caller's main
module, so they work from a script with no `__main__` guard, a thread or a notebook, on every platform.
"""

import atexit
import contextlib
import gc
import io
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import IO, Any, TypeVar

import sympy as sp

from predprey_sym.errors import PredpreyError, TimeLimitError

T = TypeVar("T")

_START_SECONDS = 120
_MAX_WORKERS = 8
# SymPy's cache and Python's heap only grow, so a worker is replaced after this many jobs.
_JOBS_PER_WORKER = 400


class WorkerError(PredpreyError):
    """A worker ended without an answer, as when the system runs out of memory."""


def _unevaluated(kind: type, args: tuple[sp.Basic, ...]) -> sp.Basic:
    return kind(*args, evaluate=False)


class _Pickler(pickle.Pickler):
    """Plain pickling rebuilds SymPy objects with evaluation, which would turn x = x into True."""

    def reducer_override(self, value: Any) -> Any:
        if type(value) in (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log) or isinstance(value, sp.Rel):
            return _unevaluated, (type(value), value.args)
        return NotImplemented


def _send(stream: IO[bytes], message: object) -> None:
    buffer = io.BytesIO()
    _Pickler(buffer).dump(message)
    stream.write(buffer.tell().to_bytes(8) + buffer.getvalue())
    stream.flush()


def _frames(stream: IO[bytes]) -> Iterator[bytes]:
    while len(header := stream.read(8)) == 8:
        yield stream.read(int.from_bytes(header))


def _too_slow(seconds: float | None) -> TimeLimitError:
    return TimeLimitError(f"It ran past the time limit of {seconds:g} s.")


class _Worker:
    def __init__(self) -> None:
        # A fixed hash seed fixes the order of sets, and so the output. Its own session keeps Ctrl-C for the parent.
        environment = {"PYTHONHASHSEED": "0", "OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": _package_path()}
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import _serve; _serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **environment},
            start_new_session=True,
        )
        self.jobs = 0
        self._replies: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as replies:
            for frame in _frames(replies):
                self._replies.put(frame)
        self._replies.put(None)

    def _reply(self, seconds: float | None) -> Any:
        try:
            frame = self._replies.get(timeout=None if seconds is None else min(seconds, threading.TIMEOUT_MAX))
        except queue.Empty:
            raise _too_slow(seconds) from None
        if frame is None:
            raise WorkerError("The worker process ended without an answer.")
        return pickle.loads(frame)

    def run(self, function: Callable[..., Any], args: tuple[Any, ...], seconds: float | None) -> tuple[bool, Any]:
        """Whether the call succeeded, and its value or its exception."""
        assert self.process.stdin
        self.jobs += 1
        try:
            _send(self.process.stdin, (function, args))
        except OSError:
            raise WorkerError("The worker process ended before it took its job.") from None
        self._reply(_START_SECONDS)  # Starting and importing do not count against the job.
        succeeded, value, elapsed = self._reply(seconds)
        # A late answer is refused too, so that the outcome does not depend on when this thread woke.
        return (succeeded, value) if seconds is None or elapsed <= seconds else (False, _too_slow(seconds))

    def stop(self) -> None:
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            assert self.process.stdin
            self.process.stdin.close()


def _package_path() -> str:
    return os.pathsep.join(os.path.abspath(entry) for entry in sys.path)


_idle: list[_Worker] = []
_alive: set[_Worker] = set()
_lock = threading.Lock()


def _retire(worker: _Worker) -> None:
    worker.stop()
    with _lock:
        _alive.discard(worker)


@atexit.register
def _stop_all() -> None:
    for worker in list(_alive):
        _retire(worker)


@contextlib.contextmanager
def _borrow() -> Iterator[_Worker]:
    with _lock:
        worker = _idle.pop() if _idle else _Worker()
        _alive.add(worker)
    try:
        yield worker
    except BaseException:
        _retire(worker)
        raise
    if worker.jobs >= _JOBS_PER_WORKER or worker.process.poll() is not None:
        _retire(worker)
    else:
        _idle.append(worker)


def call(function: Callable[..., T], *args: Any, seconds: float | None) -> T:
    """Call a module-level function in a worker. Raises what it raises, or `TimeLimitError` or `WorkerError`."""
    with _borrow() as worker:
        succeeded, value = worker.run(function, args, seconds)
    if not succeeded:
        raise value
    return value


def each(
    function: Callable[..., T], jobs: Iterable[tuple[Any, ...]], seconds: float | None
) -> Iterator[tuple[int, T | Exception]]:
    """Run the function on each tuple of arguments in parallel; yield each job's index and its value or its error."""
    busy: set[_Worker] = set()
    abandoned = threading.Event()

    def run(args: tuple[Any, ...]) -> Any:
        try:
            with _borrow() as worker:
                busy.add(worker)
                try:
                    return None if abandoned.is_set() else worker.run(function, args, seconds)[1]
                finally:
                    busy.discard(worker)
        except (TimeLimitError, WorkerError) as error:
            return error

    pool = ThreadPoolExecutor(min(_cores(), _MAX_WORKERS))
    try:
        indices = {pool.submit(run, args): index for index, args in enumerate(jobs)}
        for future in as_completed(indices):
            yield indices[future], future.result()
    finally:
        abandoned.set()
        for worker in list(busy):
            worker.process.kill()
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _serve() -> None:
    """The worker's main loop."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # A stray print must not corrupt the replies.
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        for frame in _frames(sys.stdin.buffer):
            requests.put(frame)
        os._exit(0)  # The parent is gone: leave even in the middle of a job.

    threading.Thread(target=listen, daemon=True).start()
    gc.set_threshold(100_000, 20, 100)  # SymPy's many long-lived objects make each collection slow.
    while True:
        function, args = pickle.loads(requests.get())
        _send(replies, "started")
        started = time.monotonic()
        try:
            _send(replies, (True, function(*args), time.monotonic() - started))
        except Exception as error:
            if not isinstance(error, PredpreyError):
                error.add_note(traceback.format_exc())
            _send(replies, (False, error, time.monotonic() - started))
