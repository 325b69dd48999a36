"""Where a graph runs: on this machine's threads, or on a dask.distributed cluster."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from dask.system import CPU_COUNT
from dask.threaded import get
from distributed import Client, Future, KilledWorker, as_completed, default_client
from distributed.comm import CommClosedError

from complemap.engine import fingerprints
from complemap.grids.errors import InputError
from complemap.grids.readers import close_files

CONNECT_SECONDS = 5


@contextmanager
def connect(scheduler: str | Client | None) -> Iterator["Scheduler"]:
    """Use the cluster at an address, that of the given or the current client, or else local threads."""
    if isinstance(scheduler, str):
        try:
            client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {scheduler}: no dask scheduler answers there. Start one with `dask scheduler`, "
                "and give the address that it prints."
            ) from error
        with client:
            yield Scheduler(client)
    else:
        yield Scheduler(scheduler or current_client())


def current_client() -> Client | None:
    try:
        return default_client()
    except ValueError:
        return None


@dataclass(frozen=True)
class Scheduler:
    client: Client | None = None

    @property
    def cores(self) -> int:
        """The threads of one process; 0 for a cluster that has no workers yet."""
        return max(self.client.nthreads().values(), default=0) if self.client else CPU_COUNT

    def wait_for_a_worker(self) -> None:
        """Wait for a task, since an adaptive cluster starts no worker until it has one."""
        assert self.client is not None
        with _cluster_errors():
            self.client.submit(int, pure=False).result()

    def run(self, graph: Any, keys: list[Any], threads: int, advance: Callable[[], None]) -> None:
        """Compute keys of a dask graph for what they write, and call `advance` after each."""
        if self.client:
            _on_cluster(graph, keys, advance, self.client)
        else:
            _on_threads(graph, keys, advance, threads)


def _on_threads(graph: Any, keys: list[Any], advance: Callable[[], None], threads: int) -> None:
    def finished(key: Any, *_: Any) -> None:
        if key in wanted:
            advance()

    wanted = set(keys)
    with ThreadPoolExecutor(threads) as pool:  # leaving it waits for its tasks, so none writes after an error
        get(graph, keys, pool=pool, callbacks=[(None, None, None, finished, None)])


def _on_cluster(graph: Any, keys: list[Any], advance: Callable[[], None], client: Client) -> None:
    with _cluster_errors(), _fresh_workers(client):
        futures = client.get(graph, keys, sync=False)
        try:
            for future in as_completed(futures, loop=client.loop):
                _result(future)
                advance()
        except BaseException:
            with suppress(Exception):  # the scheduler may be what failed
                client.cancel(futures)
            raise


def _result(future: Future) -> Any:
    try:
        return future.result()
    except (InputError, PermissionError, FileNotFoundError) as error:
        raise InputError(
            f"On a worker: {error}\nEvery worker must be able to read the inputs and to write to the "
            "output folder, under the same paths as here."
        ) from error


def _refresh() -> str:
    """Close a worker's files, and tell which code it has."""
    close_files()
    return fingerprints.digest()


@contextmanager
def _fresh_workers(client: Client) -> Iterator[None]:
    """Workers outlive a run. A file left open on one would be locked, and read after it was replaced."""
    ours = fingerprints.digest()
    for worker, theirs in client.run(_refresh, on_error="return").items():
        if theirs != ours and not isinstance(theirs, OSError):  # one that has just died does no harm
            cause = f" ({theirs})" if isinstance(theirs, Exception) else ""
            raise InputError(
                f"The worker at {worker} does not have this version of complemap{cause}. "
                "Start the scheduler and the workers from the same environment as this command."
            )
    yield
    client.run(close_files, on_error="ignore")


@contextmanager
def _cluster_errors() -> Iterator[None]:
    try:
        yield
    except KilledWorker as error:
        raise InputError(
            "Workers keep dying on one task, most likely for lack of memory. "
            "Set --memory below the memory of one worker, and run again."
        ) from error
    except (CancelledError, CommClosedError) as error:
        raise InputError(
            "The scheduler went away or cancelled the work. Run again: finished work will be reused."
        ) from error
