"""HTTP with bounded retries, a pace that a busy service sets, and errors in words."""

import os
import threading
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from time import monotonic, sleep
from typing import Any, TypeVar
from urllib.parse import urlsplit

import requests
from urllib3.exceptions import InvalidHeader, MaxRetryError
from urllib3.util import Retry

from complemap.grids.errors import InputError

WAITS = (1, 2, 4, 8)  # seconds between attempts
BUSY_WAITS = (5, 15, 30, 60, 60, 120, 120, 120)  # after HTTP 429, unless the service names its own
LONGEST_WAIT, SLOWEST_PACE = 600, 8
TIMEOUTS = (5, 180)  # to connect, and between bytes
KEPT = "What was downloaded is kept."

T = TypeVar("T")


@dataclass
class _Pace:
    """The seconds between the requests of all threads to one host. They grow when it says that it is busy."""

    gap: float = 0.0
    last: float = 0.0
    lock: threading.Lock = field(default_factory=threading.Lock)

    def take_a_turn(self) -> None:
        with self.lock:
            if (early := self.last + self.gap - monotonic()) > 0:
                sleep(early)
            self.last, self.gap = monotonic(), self.gap * 0.9

    def hold(self, seconds: float) -> None:
        with self.lock:
            self.gap = min(max(2 * self.gap, 0.5), SLOWEST_PACE)
            sleep(seconds)


_PACES: dict[str, _Pace] = defaultdict(_Pace)


class FaultyReplyError(Exception):
    """A reply is cut short or garbled, and another attempt may give a whole one."""


class AbsentError(InputError):
    """A service has no such file."""


def address(variable: str, default: str) -> str:
    """Give a service's address, or that of the mirror which an environment variable names."""
    return (os.environ.get(variable) or default).rstrip("/")


def get_json(url: str, query: Mapping[str, str], service: str) -> Any:
    return get(url, service, requests.Response.json, query)


def get(
    url: str,
    service: str,
    read: Callable[[requests.Response], T],
    query: Mapping[str, str] | None = None,
    headers: Mapping[str, str] | None = None,
    absent: Collection[int] = (),
) -> T:
    """Ask until `read` takes a whole reply, which it may refuse with FaultyReplyError, and give what it does.

    The body is streamed. A status in `absent` raises AbsentError if it comes twice. Raises InputError.
    """
    pace, waits, busy, denied = _PACES[urlsplit(url).netloc], iter(WAITS), iter(BUSY_WAITS), False
    while True:
        pace.take_a_turn()
        status, asked = 0, None
        try:
            with requests.get(url, query, headers=headers, timeout=TIMEOUTS, stream=True) as reply:
                if reply.ok:
                    return read(reply)
                status, fault, asked = reply.status_code, _reason(reply), _retry_after(reply)
        except requests.RequestException as error:
            _refuse_if_unreachable(error, service)
            fault = "its reply was late, cut short or garbled"
        except FaultyReplyError as error:
            fault = f"its reply {error}"
        if status in absent and denied:
            raise AbsentError(f"{service} does not have {urlsplit(url).path} ({fault}). {KEPT}")
        if 0 < status < 500 and status not in (429, *absent):
            raise InputError(f"{service} refused the request: {fault}. {KEPT}")
        denied = status in absent
        if (wait := next(busy if status == 429 else waits, None)) is None:
            times = 1 + len(BUSY_WAITS if status == 429 else WAITS)
            raise InputError(f"{service} failed {times} times: {fault}. Run again later. {KEPT}")
        if asked and asked > LONGEST_WAIT:
            raise InputError(f"{service} asks for a wait of {asked:.0f} s. Run again after that. {KEPT}")
        if status == 429:
            pace.hold(asked or wait)
        else:
            sleep(max(wait, asked or 0))


def _refuse_if_unreachable(error: requests.RequestException, service: str) -> None:
    """Raise InputError for a connection that was never made, which is not tried again."""
    if isinstance(error, requests.exceptions.MissingSchema | requests.exceptions.InvalidSchema):
        raise InputError(f"The address of {service} must begin with http:// or https://.") from None
    if error.args and isinstance(error.args[0], MaxRetryError):
        raise InputError(
            f"{service} cannot be reached ({type(error).__name__}). Check the connection and any proxy, "
            f"or give files that you have. {KEPT}"
        ) from None


def _retry_after(reply: requests.Response) -> float | None:
    try:
        return Retry().parse_retry_after(reply.headers["Retry-After"])
    except (InvalidHeader, KeyError):
        return None


def _reason(reply: requests.Response) -> str:
    """Word a reply's status, with the messages of a JSON body. An HTML page is left out."""
    try:
        body = reply.json()
        words = body.get("messages") or [f"{each['loc'][-1]}: {each['msg']}" for each in body["detail"]]
    except (ValueError, LookupError, TypeError, AttributeError):
        words = [reply.reason]
    return f"HTTP {reply.status_code}, {'; '.join(map(str, words))[:400].rstrip('.')}"
