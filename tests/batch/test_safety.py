"""Nothing is lost, whatever fails."""

import json
import os
import signal
import sys

import psutil
import pytest

import queuespec

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and resource limits")
JSON = ("--format", "json")


def busy_worker(build):
    """The build's worker, once it is past its imports and at work."""
    return next((child for child in psutil.Process(build.pid).children() if child.cpu_times().user > 2.5), None)


def test_an_invalid_scenario_fails_alone_and_keeps_its_last_report(write, command, quick, index, tmp_path):
    for name in "ab":
        write(quick, f"in/{name}.yaml")
    assert command("build", "in", *JSON).returncode == 0
    good = (tmp_path / "out/a.json").read_bytes()
    write(quick + "<b>titel: x\n", "in/a.yaml")
    write(quick + "title: New\n", "in/b.yaml")
    done = command("build", "in", *JSON)
    assert done.returncode == 1 and "a.yaml:3:1" in done.stderr and "has a bug" not in done.stderr
    assert "1 built, 0 unchanged, 1 failed" in done.stdout and (tmp_path / "out/a.json").read_bytes() == good
    assert [(entry["status"], entry["out_of_date"]) for entry in index().values()] == [("failed", True), ("ok", False)]
    page = (tmp_path / "out/index.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;titel" in page and "Out of date" in page and 'href="a.json"' in page


def test_a_scenario_past_its_timeout_fails_alone(write, quick, slow, tmp_path):
    write(slow, "in/a.yaml")
    write(quick, "in/b.yaml")
    done = queuespec.build(tmp_path / "in", tmp_path / "out", formats="json", jobs=1, timeout=4)
    assert done.built == ["b"] and "timeout of 4 s" in done.failed["a"]


def test_a_scenario_whose_worker_dies_fails_alone(write, quick, slow, start, until, index):
    write(slow, "in/a.yaml")
    write(quick, "in/b.yaml")
    build = start("queuespec", "build", "in", *JSON, "--jobs", 1)
    until(lambda: busy_worker(build)).kill()
    assert build.wait(120) == 1 and "crashed" in index()["a"]["error"] and index()["b"]["status"] == "ok"


@posix
@pytest.mark.parametrize("interruption", ["SIGINT", "SIGKILL"])
def test_after_an_interruption_no_worker_stays_and_the_next_run_finishes(
    interruption, write, quick, slow, start, until, command, tmp_path
):
    for name, text in {"a": quick, "b": slow, "c": quick}.items():
        write(text, f"in/{name}.yaml")
    build = start("queuespec", "build", "in", *JSON, "--jobs", 1)
    worker = until(lambda: (tmp_path / "out/a.json").exists() and busy_worker(build))
    os.kill(build.pid, getattr(signal, interruption))
    assert build.wait(60) != 0
    until(lambda: not worker.is_running() or worker.status() == psutil.STATUS_ZOMBIE)
    assert (
        json.loads((tmp_path / "out/a.json").read_text())["base"]["status"] == "ok"
        and not (tmp_path / "out/b.json").exists()
    )
    write(quick, "in/b.yaml")
    assert "2 built, 1 unchanged, 0 failed" in command("build", "in", *JSON).stdout


@posix
def test_a_write_that_fails_changes_no_output(write, command, quick, tmp_path):
    import resource

    write(quick, "in/a.yaml")
    arguments = "build", "in", "--format", "html,json"
    command(*arguments)
    before = [(tmp_path / f"out/a.{kind}").read_bytes() for kind in ("html", "json")]
    write(quick + "title: New\n", "in/a.yaml")
    done = command(*arguments, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)))
    assert done.returncode == 1 and "cannot be written" in done.stderr and "has a bug" not in done.stderr
    assert [(tmp_path / f"out/a.{kind}").read_bytes() for kind in ("html", "json")] == before
    assert not list((tmp_path / "out").rglob("*.partial")) and "1 built" in command(*arguments).stdout


def test_two_builds_into_one_folder_both_end_up_in_the_index(write, quick, start, index):
    names = [f"{folder}{number}" for folder in "ab" for number in range(4)]
    for name in names:
        write(quick, f"{name[0]}/{name}.yaml")
    builds = [start("queuespec", "build", folder, *JSON) for folder in "ab"]
    assert [build.wait(120) for build in builds] == [0, 0]
    assert {name: entry["status"] for name, entry in index().items()} == dict.fromkeys(names, "ok")


def test_scenarios_that_would_share_an_output_are_refused(write, quick, tmp_path):
    for name in ("a.yaml", "a.yml", "index.yaml", "fine é.yaml"):
        write(quick, f"in/{name}")
    done = queuespec.build(tmp_path / "in", tmp_path / "out", formats="json")
    assert done.built == ["fine é"] and sum("same output" in message for message in done.failed.values()) == 2
    assert len(done.failed) == 3 and not (tmp_path / "out/a.json").exists()


def test_files_that_are_not_ours_are_left_alone(write, quick, tmp_path):
    write(quick, "in/a.yaml")
    theirs = [write("mine", "out/a.json"), write("mine", "out/notes.txt")]
    done = queuespec.build(tmp_path / "in", tmp_path / "out", formats="json")
    assert "did not write" in done.failed["a"] and [path.read_text() for path in theirs] == ["mine", "mine"]


def test_without_pango_the_other_formats_are_still_written(write, command, quick, tmp_path):
    write(quick, "in/a.yaml")
    write("raise OSError('cannot load library pango')", "broken/weasyprint.py")
    done = command("build", "in", env=os.environ | {"PYTHONPATH": str(tmp_path / "broken")})
    assert done.returncode == 1 and "apt-get install libpango" in done.stderr
    assert sorted(path.suffix for path in (tmp_path / "out").glob("a.*")) == [".html", ".json", ".xlsx"]
