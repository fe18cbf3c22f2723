"""A worker process: takes jobs on standard input and answers on standard output, until the input ends."""

import gc
import os
import pickle
import queue
import sys
import threading
import time
from typing import IO, Any

from ..errors import describe_failure
from ..progress import listening
from ..solvers.compiling import COMPILING
from .jobs import Outcome


def serve() -> None:
    jobs, answers = take_pipes()
    last_said, speaking, unfinished = 0.0, threading.Lock(), dict[str, float]()

    def say(kind: str, content: Any) -> None:
        with speaking:
            pickle.dump((kind, content), answers)
            answers.flush()

    def on_progress(task: str, done: float, total: float) -> None:
        nonlocal last_said
        # The outermost task says how far the job is, and the innermost that it moves.
        while task in unfinished and unfinished.popitem()[0] != task:
            pass
        outermost = next(iter(unfinished.items()), None)
        if done < total:
            unfinished[task] = done / total
        if task == COMPILING or time.monotonic() - last_said > 0.2:
            last_said = time.monotonic()
            label = f"{outermost[0]} {outermost[1]:.0%}: {task}" if outermost and task != COMPILING else task
            say("progress", (label, done, total))

    from .parcel import Lacking
    from .production import produce

    inbox: queue.Queue[Any] = queue.Queue()
    threading.Thread(target=_read_jobs, args=(jobs, inbox), daemon=True).start()
    say("ready", None)
    modules = 0
    while True:
        job, parcel = pickle.loads(inbox.get())
        unfinished.clear()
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


def take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Moves both pipes out of the libraries' reach.

    What they print must not pass for an answer. And on Windows, loading a library that looks at standard input waits
    for ever while another thread is reading from it.
    """
    jobs, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(nothing := os.open(os.devnull, os.O_RDONLY), 0)
    os.close(nothing)
    os.dup2(2, 1)
    return jobs, answers


def _read_jobs(jobs: IO[bytes], inbox: "queue.Queue[Any]") -> None:
    """The input ends when the build does, however it ended; a job under way is then of no use to anybody."""
    try:
        while True:
            inbox.put(pickle.load(jobs))
    finally:
        os._exit(0)


if __name__ == "__main__":
    serve()
