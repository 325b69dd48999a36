"""How the program ends when it is told to: at once, and with its finished work kept."""

import os
import signal
import threading
from types import FrameType

GRACE = 3.0  # seconds for tasks under way; whatever is cut short is done again on resuming


class Terminated(BaseException):
    """SIGTERM raises this, to unwind a run as Ctrl-C does."""


def stop_on_signals() -> None:
    """Make Ctrl-C and SIGTERM unwind the main thread, and end the process if its other threads linger."""

    def stop(number: int, _: FrameType | None) -> None:
        deadline = threading.Timer(GRACE, os._exit, [128 + number])
        deadline.daemon = True
        deadline.start()
        raise KeyboardInterrupt if number == signal.SIGINT else Terminated

    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, stop)
