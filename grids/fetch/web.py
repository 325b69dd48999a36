"""JSON over HTTP, with bounded retries and errors in words."""

from time import sleep
from typing import Any

import requests
from urllib3.exceptions import InvalidHeader, MaxRetryError
from urllib3.util import Retry

from complemap.grids.errors import InputError

ATTEMPTS = 4
LONGEST_WAIT = 120  # seconds
TIMEOUTS = (5, 180)  # to connect, and between bytes
KEPT = "What was downloaded is kept."


def get_json(url: str, query: dict[str, str], service: str) -> Any:
    for attempt in range(1, ATTEMPTS + 1):
        wait = 2.0**attempt
        try:
            reply = requests.get(url, query, timeout=TIMEOUTS)
            if reply.ok:
                return reply.json()
            if reply.status_code != 429 and reply.status_code < 500:
                raise InputError(f"{service} refused the request: {_reason(reply)}. {KEPT}")
            fault, wait = _reason(reply), max(wait, _retry_after(reply))
        except requests.RequestException as error:
            _refuse_if_unreachable(error, service)
            fault = "its reply was late, cut short or not JSON"
        if wait > LONGEST_WAIT:
            raise InputError(f"{service} asks for a wait of {wait:.0f} s. Run again after that. {KEPT}")
        if attempt < ATTEMPTS:
            sleep(wait)
    raise InputError(f"{service} failed {ATTEMPTS} times: {fault}. Run again later. {KEPT}")


def _refuse_if_unreachable(error: requests.RequestException, service: str) -> None:
    """Raise InputError for a connection that was never made, which is not tried again."""
    if isinstance(error, requests.exceptions.MissingSchema | requests.exceptions.InvalidSchema):
        raise InputError(f"The address of {service} must begin with http:// or https://.") from None
    if error.args and isinstance(error.args[0], MaxRetryError):
        raise InputError(
            f"{service} cannot be reached ({type(error).__name__}). Check the connection and any proxy, "
            f"or give files that you have. {KEPT}"
        ) from None


def _retry_after(reply: requests.Response) -> float:
    try:
        return Retry().parse_retry_after(reply.headers.get("Retry-After", "0"))
    except InvalidHeader:
        return 0


def _reason(reply: requests.Response) -> str:
    """Word a reply's status, with the messages of a JSON body. An HTML page is left out."""
    try:
        body = reply.json()
        words = body.get("messages") or [f"{each['loc'][-1]}: {each['msg']}" for each in body["detail"]]
    except (ValueError, LookupError, TypeError, AttributeError):
        words = [reply.reason]
    return f"HTTP {reply.status_code}, {'; '.join(map(str, words))[:400].rstrip('.')}"
