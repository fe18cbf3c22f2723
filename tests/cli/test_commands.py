import json
import os
import sys

import numpy as np
import pytest
from scipy.io import mmread

import queuespec

MM1K = (
    "parameters: {lam: 1}\nqueue: {arrival: {rate: lam}, service: {rate: 2}, capacity: 2}\ntargets:"
    " [prob_blocked <= 20%]\n"
)


def test_solve_prints_the_study_and_loads_no_library_that_it_does_not_need(write, command):
    done = command("solve", write(MM1K), env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert "M/M/1/2" in done.stdout and "14.3% met" in done.stdout
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in loaded and not loaded & {"weasyprint", "matplotlib", "numba", "scipy"}


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("solve scenario.yaml --json --strict", 0), ("solve scenario.yaml --json --set lam=3", 0), ("check .", 0),
        ("solve scenario.yaml --set lam=-1", 1), ("solve missing.yaml", 1), ("check missing", 1),
        ("check . --set lam=x", 1),
        ("solve", 2), ("solve scenario.yaml --set lam", 2), ("build . --format odt", 2), ("build . --jobs 0", 2),
        ("unknown", 2),
        ("build . --format json --strict --set lam=3", 3), ("solve scenario.yaml --json --strict --set lam=3", 3),
    ],
)  # fmt: skip
def test_exit_status(arguments, status, write, command):
    write(MM1K)
    done = command(*arguments.split())
    assert done.returncode == status and "has a bug" not in done.stderr


def test_explain_gives_the_reason_and_exports_the_generator(write, command, tmp_path):
    done = command("explain", write(MM1K), "--matrix", "q.mtx")
    assert (
        "birth-death product formula" in done.stdout and "Erlang's delay formula: customers can be lost" in done.stdout
    )
    assert np.array_equal(mmread(tmp_path / "q.mtx").toarray(), [[-1, 1, 0], [2, -3, 1], [0, 2, -2]])
    assert "state 3: n=2" in (tmp_path / "q.mtx").read_text()


def test_new_lists_the_starters_and_copies_one_with_all_it_needs(command, tmp_path):
    assert "call_centre_day" in command("new").stdout
    for name in ("call_centre_day", "checkout_lanes"):
        assert command("new", name).returncode == 0
    assert (
        (tmp_path / "call_centre_day.yaml")
        .read_text()
        .startswith("# yaml-language-server: $schema=scenario.schema.json")
    )
    assert (tmp_path / "scenario.schema.json").read_text() == command("schema").stdout
    assert command("check", ".").stdout == "2 valid, 0 invalid\n"
    assert "exists already" in command("new", "call_centre_day").stderr


def test_fit_prints_a_law_that_a_scenario_takes(write, command, solved):
    sample = np.random.default_rng(1).lognormal(4, 1, 500)
    file = write("Talk\n" + "\n".join(map(str, sample)), "log.csv")
    fitted = json.loads(command("fit", file, "--unit", "s", "--json").stdout)
    mean = np.exp(np.log(sample).mean() + np.log(sample).var() / 2)
    assert (fitted["best"]["law"], fitted["best"]["mean"], fitted["mean"]) == (
        "lognormal",
        pytest.approx(mean),
        pytest.approx(sample.mean()),
    )
    line = command("fit", file, "--unit", "s").stdout.splitlines()[-1]
    found = solved(f"time_unit: s\nqueue:\n  arrival: {{rate: 1}}\n  servers: inf\n  {line}\n")
    assert found["base"]["measures"]["mean_sojourn"] == pytest.approx(mean, rel=1e-5)


def test_diff_says_what_changed_between_results_and_scenarios(write, command):
    choice = "optimize: {choose: {k: {from: 1}}, minimize: k}\n"
    old, new = (
        write(MM1K.replace("capacity: 2", "capacity: k").replace("lam: 1", f"k: 2, lam: {lam}") + choice, f"{lam}.yaml")
        for lam in (1, 2)
    )
    stored = write(json.dumps(queuespec.solve(old).to_dict()), "old.json")
    assert command("diff", stored, old).stdout == "Nothing changed.\n"
    lines = command("diff", stored, new, "--markdown").stdout.splitlines()
    assert lines[:3] == ["### Recommendation", "", "**The recommendation changed.**"]
    assert {
        "| k | 2 | 4 | +100% |",
        "| Share turned away: at most 20% | met | missed |  |",
        "| Share of time empty | 57.1% | 33.3% | -41.7% |",
    } <= set(lines)
    assert "parameters.lam" in command("diff", old, new).stdout


def test_version_and_completion(command):
    assert command("--version").stdout == f"queuespec {queuespec.__version__}\n"
    asked = {"_QUEUESPEC_COMPLETE": "bash_complete", "COMP_WORDS": "queuespec ex", "COMP_CWORD": "1"}
    assert command(env=os.environ | asked).stdout.split() == ["plain,explain"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar_and_a_log_plain_lines(write, command, tmp_path):
    import pty
    import subprocess

    write(MM1K)
    assert "[1/1] built scenario" in command("build", ".", "--format", "json").stdout.splitlines()
    ours, theirs = pty.openpty()
    line = [sys.executable, "-P", "-m", "queuespec", "build", ".", "--format", "json", "--force"]
    subprocess.run(
        line, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=theirs, env=os.environ | {"TERM": "xterm"}, timeout=120
    )
    os.write(theirs, b"end")
    assert b"Scenarios" in os.read(ours, 65536)


def test_a_log_gets_a_line_of_progress_every_few_seconds(monkeypatch, capsys):
    from queuespec.cli import progress

    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    shown = progress.BuildProgress()
    for second in range(14):
        now[0] = second
        shown.working("port", "Sweep", second, 20)
    assert capsys.readouterr().out == "port: Sweep 30%\nport: Sweep 60%\n"
