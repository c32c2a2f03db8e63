"""What both ends of the pipes share."""

import enum
import os
import pickle
import queue
import signal
from contextlib import suppress
from typing import IO, Any

GREETING = b"!"  # the solver's process sends it first, once it has started


class Reply(enum.Enum):
    UPDATE = enum.auto()  # a better schedule or bound, on the way
    DONE = enum.auto()
    REFUSED = enum.auto()  # bad input
    FAILED = enum.auto()


def forward(stream: IO[bytes], messages: queue.SimpleQueue[Any]) -> None:
    with suppress(EOFError, OSError, ValueError, pickle.UnpicklingError), stream:
        while True:
            messages.put(pickle.load(stream))


def kill_group(leader: int) -> None:
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)
