"""A worker process: takes jobs on standard input and answers on standard output, until the input ends."""

import gc
import os
import pickle
import queue
import sys
import threading
import time
from typing import Any

from ..errors import describe_failure
from ..progress import listening
from .jobs import Outcome


def serve() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a library prints must not reach the pipe
    inbox: queue.Queue[Any] = queue.Queue()
    threading.Thread(target=_read_jobs, args=(inbox,), daemon=True).start()
    last_said = 0.0

    def say(kind: str, content: Any) -> None:
        pickle.dump((kind, content), answers)
        answers.flush()

    def on_progress(task: str, done: float, total: float) -> None:
        nonlocal last_said
        if time.monotonic() - last_said > 0.2:
            last_said = time.monotonic()
            say("progress", (task, done, total))

    from .parcel import Lacking
    from .production import produce

    say("ready", None)
    modules = 0
    while True:
        job, parcel = pickle.loads(inbox.get())
        try:
            with listening(on_progress):
                answer = produce(job, parcel)
        except Lacking as lacking:
            answer = lacking.args[0]
        except Exception as error:
            answer = Outcome(error=f"{job.source}: {describe_failure(error)}")
        # WeasyPrint removes its temporary files when collected, and after an answer this process may be ended.
        gc.collect()
        say("done", answer)
        if len(sys.modules) > modules:
            # Libraries stay to the end, and walking them again after each job would take a tenth of its time.
            modules = len(sys.modules)
            gc.freeze()


def _read_jobs(inbox: "queue.Queue[Any]") -> None:
    """The input ends when the build does, however it ended; a job under way is then of no use to anybody."""
    try:
        while True:
            inbox.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
