"""Turns at the memory of one process: a heavy task waits until it has the shares of several threads."""

from collections.abc import Callable
from threading import Lock, Semaphore
from typing import Any

_queues: dict[int, tuple[Lock, Semaphore]] = {}  # by the number of shares in all


def in_turn(shares: int, of: int, work: Callable[..., Any], /, *given: Any, **named: Any) -> Any:
    next_in_line, free = _queues.setdefault(of, (Lock(), Semaphore(of)))
    with next_in_line:  # else two heavy tasks could each hold half of what they need
        for _ in range(shares):
            free.acquire()
    try:
        return work(*given, **named)
    finally:
        free.release(shares)
