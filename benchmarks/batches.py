"""`queuespec build` on 100 varied scenarios, and on 1,000 for how it scales, in every format."""

import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import Result, best_times, peak_megabytes, show

COMMAND = str(Path(sys.executable).with_name("queuespec"))
EXTRAS = [
    "",
    "  waiting_room: 8\n",
    "  patience: {mean: 5 min}\ntargets: [prob_abandon <= 3%]\n",
    "costs: {pay: 30/h * servers, delay: 20/h * mean_in_queue}\noptimize: {choose: {staff: {from: 1, to: 20}}}\n",
    "alternatives: {faster: {queue: {service: {mean: 2 min}}}}\n",
]


def write_scenarios(folder, count):
    draw = random.Random(1)
    folder.mkdir()
    for number in range(count):
        staff, law = draw.randint(2, 12), draw.choice(["", "", "law: erlang, phases: 2, "])
        (folder / f"study_{number}.yaml").write_text(
            f"parameters: {{staff: {staff}}}\nqueue:\n  arrival: {{rate: {staff * draw.randint(11, 18)}/h}}\n"
            f"  service: {{{law}mean: 3 min}}\n  servers: staff\n{EXTRAS[number % len(EXTRAS)]}"
        )


def line(folder, *options):
    return [COMMAND, "build", str(folder), "-o", f"{folder}-out", *options]


def seconds(command):
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True)
    return time.perf_counter() - start


def run():
    with tempfile.TemporaryDirectory() as work:
        hundred, thousand = Path(work, "hundred"), Path(work, "thousand")
        write_scenarios(hundred, 100)
        write_scenarios(thousand, 1000)
        rounds = [[seconds(line(hundred, "--force", "--jobs", jobs)) for jobs in "12"] for _ in range(2)]
        one, two = map(min, zip(*rounds, strict=True))
        (unchanged,) = best_times(lambda: seconds(line(hundred)))
        detail = f"{unchanged:.2f} s against {two:.0f} s"
        yield Result(
            "100 unchanged scenarios, time over a full build's",
            100 * unchanged / two,
            "%",
            at_most=2,
            goal=0.5,
            detail=detail,
        )
        yield Result(
            "100 scenarios, speed of two workers over one",
            one / two,
            "x",
            at_least=1.7,
            detail=f"{two:.0f} s against {one:.0f} s",
        )
        options = ["--force", "--jobs", "2"]
        measured = []
        for folder in (hundred, thousand):
            start = time.perf_counter()
            measured.append((peak_megabytes(line(folder, *options)), time.perf_counter() - start))
        (small_memory, small_time), (large_memory, large_time) = measured
        detail = f"{large_time:.0f} s against {small_time:.1f} s"
        yield Result("1,000 scenarios, time over that of 100", large_time / small_time, "x", at_most=11, detail=detail)
        detail = f"{large_memory:.0f} MB against {small_memory:.0f} MB"
        yield Result(
            "1,000 scenarios, a worker's memory over that for 100",
            large_memory / small_memory,
            "x",
            at_most=1.2,
            detail=detail,
        )


if __name__ == "__main__":
    show(run())
