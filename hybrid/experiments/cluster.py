"""Runs on a Dask cluster: a local one, or the user's."""

import logging
import pkgutil
import queue
import time
import warnings
from asyncio import CancelledError
from collections.abc import Callable, Generator
from contextlib import ExitStack
from functools import partial
from typing import Any

from alns.compilation import load_kernels
from hybrid.experiments.runs import Task, perform
from hybrid.limits import available_cores
from maintenance.errors import InputError
from maintenance.extras import require

POLL_SECONDS = 1.0


def on_cluster(
    tasks: dict[int, Task], workers: int, scheduler: str | None, wait: float
) -> Generator[tuple[int, Any], None, None]:
    """Each task's Result or exception, as it ends. Dask gives a dead worker's task to another."""
    if not tasks:
        return
    distributed = require("distributed", "bench")
    with ExitStack() as stack:
        logger = logging.getLogger("distributed")  # it would log a lost connection, with a traceback
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
        cluster = scheduler or stack.enter_context(_local_cluster(distributed, workers, len(tasks)))
        try:
            client = stack.enter_context(distributed.Client(cluster, timeout=15, set_as_default=False))
        except (OSError, ValueError) as error:
            raise InputError(f"{scheduler}: no Dask scheduler answers there ({error})") from None
        watch = _Watch(client, scheduler or "the local cluster", wait)
        watch.wait_for_a_worker()
        with warnings.catch_warnings():
            # An instance travels with each task, since scattered data would die with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            # Inside a partial, Dask leaves the task's fields as they are.
            futures = {
                client.submit(partial(perform, task), pure=False): number for number, task in tasks.items()
            }
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for future in futures:
            future.add_done_callback(ended.put)
        while futures:
            try:
                future = ended.get(timeout=POLL_SECONDS)
            except queue.Empty:
                watch.look()
                continue
            try:
                outcome = future.result()
            except (Exception, CancelledError) as error:
                # We cancel nothing, and a run's own failure has the status "error".
                if future.status != "error":
                    raise watch.gone() from None
                outcome = error
            yield futures.pop(future), outcome


def _local_cluster(distributed: Any, workers: int, tasks: int) -> Any:
    if workers > available_cores():
        raise InputError(f"a run needs {workers} cores, but this machine has {available_cores()}")
    load_kernels()  # compiled here once, not by every worker
    return distributed.LocalCluster(
        n_workers=min(available_cores() // workers, tasks),
        threads_per_worker=1,
        memory_limit=0,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
    )


class _Watch:
    """Notices what would else be an endless wait."""

    def __init__(self, client: Any, name: str, wait: float) -> None:
        self.client, self.name, self.wait = client, name, wait
        self.checked: set[str] = set()
        self._require_package("the scheduler", client.run_on_scheduler)
        self.last_seen = time.monotonic()

    def wait_for_a_worker(self) -> None:
        """Before any task is sent: a worker without the package would die of it, and could not be asked."""
        self.look()
        while not self.checked:
            time.sleep(POLL_SECONDS / 10)
            self.look()

    def look(self) -> None:
        try:
            present = set(self.client.nthreads())
        except (OSError, RuntimeError, CancelledError):
            raise self.gone() from None
        for address in present - self.checked:
            self._require_package(f"the worker {address}", partial(self.client.run, workers=[address]))
        self.checked |= present
        if present:
            self.last_seen = time.monotonic()
        elif time.monotonic() - self.last_seen > self.wait:
            raise InputError(f"{self.name}: no worker came in {self.wait:g} s; start some, or raise `wait`")

    def gone(self) -> InputError:
        return InputError(f"{self.name}: the scheduler is gone; the same call runs what is not saved yet")

    def _require_package(self, who: str, run: Callable[..., Any]) -> None:
        try:
            run(pkgutil.resolve_name, f"{perform.__module__}:{perform.__name__}")
        except (ImportError, AttributeError) as error:
            raise InputError(f"{self.name}: {who} needs this package installed too ({error})") from None
        except OSError:  # a worker that has just left
            pass
