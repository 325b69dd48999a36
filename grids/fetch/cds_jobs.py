"""Jobs at the Climate Data Store. ECMWF's client makes each call once; waiting and retrying are done here."""

import logging
import warnings
from collections.abc import Callable
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path
from time import monotonic, sleep
from typing import Any, TypeVar

from complemap.grids.errors import InputError
from complemap.grids.fetch.cds_account import REMEDY, find_account
from complemap.grids.fetch.cds_request import Request

TRIES = 5  # of a call, and of a job
PAUSE = 5.0  # seconds before the second try of a call; it doubles
LIMITED_PAUSE = 60.0  # likewise, when the account has too many jobs in the queue
LONGEST_PAUSE = 900.0
DEADLINE = 6 * 3600.0  # seconds that one job may take
TIMEOUT = (4.0, 60.0)  # seconds to connect, and to read
PASSING = (408, 429, 500, 502, 503, 504)
AGAIN = "Run the same command later: finished files and queued jobs are kept."
LOG = logging.getLogger(__name__)

Reply = tuple[Request, Path]
T = TypeVar("T")


class Refused(Exception):
    """The store gave an answer that asking again would not change. Its text holds no key."""

    def __init__(self, text: str, status: int | None) -> None:
        super().__init__(text)
        self.status = status

    def says(self, words: str) -> bool:
        return words in str(self).lower()


class Store:
    """A session with the store keeps job ids and finished replies in `folder`, so that a run can resume."""

    def __init__(self, folder: Path) -> None:
        try:
            from ecmwf.datastores import Client  # noqa: PLC0415 (an extra)
        except ImportError:
            raise InputError(
                "Downloading ERA5 needs ECMWF's client. Install it with: pip install 'complemap[era5]'"
            ) from None
        self.folder, self.account, self.reached = folder, find_account(), False
        with warnings.catch_warnings(action="ignore"):  # a failed greeting; the next call reports the cause
            self.client = Client(
                self.account.url,
                self.account.key,
                timeout=TIMEOUT,
                progress=False,
                maximum_tries=1,
                log_callback=self._log,
            )
        self.client.session.hooks["response"].append(self._answered)

    def close(self) -> None:
        self.client.session.close()

    def retrieve(self, request: Request) -> list[Reply]:
        """Fetch the replies that make up a request, in order of time."""
        reply, job = (self.folder / f"{request.digest}.{ending}" for ending in ("reply", "job"))
        for attempt in range(TRIES):
            try:
                if not reply.exists():
                    self._finish(self._job(request, job), request, reply)
                return [(request, reply)]
            except Refused as refusal:
                if refusal.says("cost limits exceeded") and request.halves():
                    job.unlink(missing_ok=True)
                    return [each for half in request.halves() for each in self.retrieve(half)]
                self._recover(refusal, request, job, attempt)
        raise AssertionError("the last attempt returns or raises")

    def _recover(self, refusal: Refused, request: Request, job: Path, attempt: int) -> None:
        """Return if submitting the request again may help, and otherwise raise InputError."""
        submitted = job.exists()
        if refusal.status != 401:
            job.unlink(missing_ok=True)
        limited = refusal.says("temporarily limited")
        gone = refusal.status in (403, 404, 410) or refusal.says("dismissed") or refusal.says("deleted")
        if attempt == TRIES - 1 or not (limited or (submitted and gone)):
            raise InputError(self._explain(refusal, request)) from None
        if limited:
            sleep(LIMITED_PAUSE * 2**attempt)

    def _job(self, request: Request, job: Path) -> Any:
        if job.exists() and (known := job.read_text(encoding="utf-8").strip()):
            return self._call(lambda: self.client.get_remote(known))
        remote = self._call(lambda: self.client.submit(request.dataset, request.inputs))
        self.folder.mkdir(parents=True, exist_ok=True)
        job.write_text(remote.request_id, encoding="utf-8")
        return remote

    def _finish(self, remote: Any, request: Request, reply: Path) -> None:
        end, pause = monotonic() + DEADLINE, 1.0
        while not self._call(lambda: remote.results_ready):
            if monotonic() >= end:
                raise InputError(
                    f"{request}: job {remote.request_id} is not done after {DEADLINE / 3600:g} hours "
                    f"in the queue of the Climate Data Store. {AGAIN}"
                )
            sleep(pause)
            pause = min(1.5 * pause, 60.0)
        partial = reply.with_suffix(".partial")
        self._call(lambda: remote.download(str(partial)))
        partial.replace(reply)

    def _call(self, call: Callable[[], T]) -> T:
        """Make a call with retries. Raise outside the handler, so no traceback holds the client's error."""
        for attempt in range(TRIES):
            try:
                return call()
            except Exception as error:  # the client has no base class for its errors
                outcome, text = self._judge(error, PAUSE * 2**attempt), self._text(error)
            if isinstance(outcome, Exception):
                raise outcome
            if attempt < TRIES - 1:
                sleep(outcome)
        raise InputError(f"The Climate Data Store failed {TRIES} times in a row ({text}). {AGAIN}")

    def _judge(self, error: Exception, pause: float) -> float | Exception:
        """Give the seconds to wait before another try, or the error to raise."""
        from ecmwf.datastores.processing import ProcessingFailedError  # noqa: PLC0415 (an extra)

        response = getattr(error, "response", None)
        status = None if response is None else response.status_code
        if response is not None and status in PASSING:
            pause = _retry_after(response.headers.get("Retry-After", ""), pause)
            if pause > LONGEST_PAUSE:
                return InputError(f"The Climate Data Store asks to wait {pause / 60:.0f} minutes. {AGAIN}")
        elif status or isinstance(error, ProcessingFailedError):
            return Refused(self._text(error), status)
        elif not self.reached:
            return InputError(
                f"Cannot reach the Climate Data Store at {self.account.hide(self.account.url)} "
                f"({type(error).__name__}). Check the address, the connection and any proxy; "
                "files already downloaded can be used offline."
            )
        return pause

    def _explain(self, refusal: Refused, request: Request) -> str:
        if refusal.status == 401:
            return f"The Climate Data Store does not accept the key from {self.account.origin}. {REMEDY}"
        remedy = "Check the period, and the service's status page."
        if refusal.says("licences not accepted"):
            page = f"https://cds.climate.copernicus.eu/datasets/{request.dataset}?tab=download"
            remedy = f"Log in, accept the licence at the foot of {page}, and run the command again."
        elif refusal.says("cost limits exceeded"):
            remedy = "Its period cannot be split further. Choose a smaller region."
        elif refusal.says("temporarily limited"):
            remedy = f"The account has too many jobs in the queue. {AGAIN}"
        return f"{request}: the Climate Data Store answered: {str(refusal).rstrip('.')}. {remedy}"

    def _text(self, error: Exception) -> str:
        return " ".join(self.account.hide(error).split())

    def _answered(self, *_: object, **__: object) -> None:
        self.reached = True

    def _log(self, level: int, message: object, *_: object, **__: object) -> None:
        LOG.log(min(level, logging.INFO), "%s", self.account.hide(message))


def _retry_after(header: str, default: float) -> float:
    """Read the seconds to wait from a Retry-After header, which holds seconds or a date."""
    if header.strip().isdecimal():
        return float(header)
    try:
        return max(0.0, (parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds())
    except (TypeError, ValueError):
        return default
