"""The solver's process: it takes jobs from stdin, and replies on stdout."""

import os
import pickle
import queue
import shutil
import signal
import sys
import tempfile
import threading
from contextlib import suppress
from functools import partial
from typing import Any

from maintenance.errors import InputError
from milp.process.channel import GREETING, Reply, forward, kill_group


def serve(folder: str) -> None:
    """The main loop. `folder` is for the files by which Pyomo talks to other solvers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not mix with the replies
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        forward(sys.stdin.buffer, requests)
        shutil.rmtree(folder, ignore_errors=True)
        kill_group(os.getpid())
        os._exit(0)

    def reply(kind: Reply, content: Any) -> None:
        replies.write(pickle.dumps((kind, content)))
        replies.flush()

    from milp.process import handlers  # here, so that nothing printed on import mixes with the replies

    with suppress(OSError):  # HiGHS needs none
        os.mkdir(folder, 0o700)
        tempfile.tempdir = folder
    # Only now: on Windows, importing scipy hangs while another thread waits on stdin (numpy issue 24290).
    threading.Thread(target=listen, daemon=True).start()
    replies.write(GREETING)
    replies.flush()
    while True:
        try:
            job, limits = pickle.loads(requests.get())
            reply(Reply.DONE, handlers.handle(job, limits, partial(reply, Reply.UPDATE)))
        except InputError as error:
            reply(Reply.REFUSED, str(error))
        except Exception as error:
            reply(Reply.FAILED, f"{type(error).__name__}: {error}")
