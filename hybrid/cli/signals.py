"""Ctrl-C, SIGTERM and a closed terminal all end a run in the same way."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]

_armed = threading.Event()


def _interrupt(*_details: object) -> None:
    if _armed.is_set():
        _armed.clear()  # a second signal must not break off the saving
        raise KeyboardInterrupt


def disarm() -> None:
    """From here on the command only saves and reports, so let it finish."""
    _armed.clear()


@contextmanager
def interrupting() -> Iterator[None]:
    usual = {number: signal.getsignal(number) for number in SIGNALS}
    _armed.set()
    for number, handler in usual.items():
        if number.name != "SIGHUP" or handler != signal.SIG_IGN:  # respect nohup
            signal.signal(number, _interrupt)
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
