"""Where a graph runs: on this machine's threads, or on a dask.distributed cluster."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from dask.threaded import get
from distributed import Client, Future, KilledWorker, as_completed, default_client
from distributed.comm import CommClosedError

from complemap.engine import fingerprints
from complemap.engine.graph import Graph, Key
from complemap.grids.errors import InputError
from complemap.grids.readers import close_files

CONNECT_SECONDS = 5


@contextmanager
def connect(scheduler: str | Client | None) -> Iterator[Client | None]:
    """The client to use: for an address, the one given, the current one, or None for local threads."""
    if isinstance(scheduler, str):
        try:
            client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {scheduler}: no dask scheduler answers there. Start one with `dask scheduler`, "
                "and give the address that it prints."
            ) from error
        with client:
            yield client
    elif scheduler is None:
        yield _current_client()
    else:
        yield scheduler


def _current_client() -> Client | None:
    try:
        return default_client()
    except ValueError:
        return None


def run_on_threads(graph: Graph, advance: Callable[[], None]) -> None:
    def finished(key: Key, result: Any, *_: Any) -> None:
        if key in graph.pending:
            graph.keep(key, result)
        if key in graph.counted:
            advance()

    graph.analysis.load_kernels(graph.layout.patches[0].lon)
    # Leaving the pool waits for its tasks, so none writes on after an error.
    with ThreadPoolExecutor(graph.layout.threads) as pool:
        get(graph.tasks, list(graph.pending), pool=pool, callbacks=[(None, None, None, finished, None)])


def wait_for_a_worker(client: Client) -> None:
    """By waiting for a task, since an adaptive cluster starts no worker until it has one."""
    with _cluster_errors():
        client.submit(int, pure=False).result()


def run_on_cluster(graph: Graph, advance: Callable[[], None], client: Client) -> None:
    with _cluster_errors(), _fresh_workers(client):
        futures = client.get(graph.tasks, sorted(graph.counted), sync=False)
        try:
            for future in as_completed(futures, loop=client.loop):
                result = _result(future)
                if future.key in graph.pending:
                    graph.keep(future.key, result)
                    future.release()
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
