"""Where a graph runs: on this machine's threads, or on a dask.distributed cluster."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from dask.threaded import get

from complemap.graph import Graph, Key
from complemap.grids.errors import InputError

if TYPE_CHECKING:
    from distributed import Client

CONNECT_SECONDS = 10


@contextmanager
def connect(scheduler: "str | Client | None") -> Iterator["Client | None"]:
    """The client to use: for an address, the one given, the current one, or None for local threads."""
    if isinstance(scheduler, str):
        from distributed import Client

        try:
            client = Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {scheduler}: no dask scheduler answers there. Start one with `dask scheduler`, "
                "and give the address that it prints."
            ) from error
        with client:
            yield client
    elif scheduler is None and "distributed" in sys.modules:
        yield _current_client()
    else:
        yield scheduler


def _current_client() -> "Client | None":
    from distributed import default_client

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

    # Leaving the pool waits for its tasks, so none writes on after an error.
    with ThreadPoolExecutor(graph.layout.threads) as pool:
        get(graph.tasks, list(graph.pending), pool=pool, callbacks=[(None, None, None, finished, None)])


def run_on_cluster(graph: Graph, advance: Callable[[], None], client: "Client") -> None:
    from distributed import as_completed

    keys = sorted(graph.counted)
    futures = client.get(graph.tasks, keys, sync=False)
    try:
        for future in as_completed(futures, loop=client.loop):
            result = future.result()
            if future.key in graph.pending:
                graph.keep(future.key, result)
            advance()
    except BaseException:
        client.cancel(futures)
        raise
