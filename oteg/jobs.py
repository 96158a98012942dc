"""Runs independent tasks here, in local processes or on a Dask cluster, behind one interface."""

import functools
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

import click

from ospfd.errors import UserError

MAX_JOBS = 256
CLUSTER_PATIENCE = 10
"""Seconds to wait for a scheduler, and then for its first worker."""

Result = TypeVar("Result")


class Executor(Protocol):
    workers: int

    def run(self, tasks: Sequence[Callable[[], Result]]) -> Iterator[Result]:
        """The results in the order of the tasks. Both must survive pickling."""


class Inline:
    workers = 1

    def run(self, tasks: Sequence[Callable[[], Result]]) -> Iterator[Result]:
        return (task() for task in tasks)


class Processes:
    def __init__(self, pool: ProcessPoolExecutor, workers: int) -> None:
        self._pool, self.workers = pool, workers

    def run(self, tasks: Sequence[Callable[[], Result]]) -> Iterator[Result]:
        futures = []
        try:
            with _interrupts_blocked():  # workers start here and inherit it: Ctrl-C is for us
                futures = [self._pool.submit(task) for task in tasks]
            for future in futures:
                yield future.result()
        except BrokenExecutor:
            raise UserError("a worker process died (out of memory? try fewer --jobs)") from None
        finally:
            for future in futures:
                future.cancel()


class Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        self.workers = len(client.nthreads())

    def run(self, tasks: Sequence[Callable[[], Result]]) -> Iterator[Result]:
        from distributed import KilledWorker
        from distributed.client import FutureCancelledError

        # Bound into the callable, a task's arguments are not searched for futures.
        futures = [self._client.submit(task, pure=False) for task in tasks]
        try:
            for future in futures:
                yield future.result()
        except (KilledWorker, FutureCancelledError) as error:
            raise UserError(f"the cluster lost a task: {' '.join(str(error).split())}") from None
        finally:
            for future in futures:
                future.release()


@contextmanager
def open_executor(jobs: int = 1, scheduler: str | None = None) -> Iterator[Executor]:
    if scheduler is not None:
        with _connect(scheduler) as client:
            yield Cluster(client)
    elif jobs == 1:
        yield Inline()
    else:
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(jobs, context, initializer=_end_with_parent)
        try:
            yield Processes(pool, jobs)
        finally:
            pool.shutdown(cancel_futures=True)


def executor_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add ``--jobs`` and ``--scheduler``, and pass the command an open `executor`."""

    @click.option(
        "--jobs",
        type=click.IntRange(1, MAX_JOBS),
        metavar="N",
        help="Work in N local processes.  [default: 1]",
    )
    @click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster instead.")
    @functools.wraps(command)
    def with_executor(*args: Any, jobs: int | None, scheduler: str | None, **given: Any) -> Any:
        if jobs and scheduler is not None:
            raise click.UsageError("give either --jobs or --scheduler")
        with open_executor(jobs or 1, scheduler) as executor:
            return command(*args, executor=executor, **given)

    return with_executor


def _connect(address: str) -> Any:
    if not address.strip():
        raise UserError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    try:
        from distributed import Client
    except ImportError:
        raise UserError("--scheduler needs Dask: pip install 'ospfd[cluster]'") from None
    try:
        client = Client(address, timeout=CLUSTER_PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UserError(f"{address}: no Dask scheduler answers there ({error})") from None
    try:
        client.wait_for_workers(1, timeout=CLUSTER_PATIENCE)
    except TimeoutError:
        client.close()
        raise UserError(f"{address}: the cluster has no workers (dask worker {address})") from None
    return client


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _end_with_parent() -> None:
    """A pool's workers would wait for ever for a parent that was killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
