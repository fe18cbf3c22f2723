"""The manual's examples run, its links lead somewhere, and its generated pages are current."""

import re
import runpy
import shlex
from pathlib import Path

import pytest

import queuespec
from queuespec import limits

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# A block's language, the file that it is to be saved as, and its text.
BLOCK = re.compile(r"^```(\w+)(?: (\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def examples_in(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [block for block in blocks if block[1] or block[0] in ("console", "python")]


@pytest.mark.parametrize("page", [page for page in PAGES if examples_in(page)], ids=lambda page: page.stem)
def test_the_examples_run(page, write, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, name, text in examples_in(page):
        if name:
            write(text, name)
        elif language == "python":
            runpy.run_path(str(write(text, "example.py")))
        else:
            for line, *expected in (session.splitlines() for session in text.split("$ queuespec ")[1:]):
                done = command(*shlex.split(line))
                assert done.returncode == 0, done.stderr
                assert [words for words in expected if words not in done.stdout] == []
    for scenario in tmp_path.glob("[!_]*.yaml"):
        assert queuespec.solve(scenario).to_dict()["base"]["status"] == "ok"


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(
            r"""(?:\]\(|src=")(?!https?:)([^)#"]*)#?([^)"]*)""", page.read_text(encoding="utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            if anchor:
                assert re.search(rf"^#+ {anchor.replace('-', '.')}$", path.read_text(encoding="utf-8"), re.I | re.M), (
                    page,
                    anchor,
                )


def test_the_reference_is_current():
    for path, text in runpy.run_path(str(ROOT / "tools/write_reference.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run `make docs`"


def test_every_limit_is_stated():
    stated = re.findall(r"\| ([\d,]+)", (ROOT / "docs/limits.md").read_text(encoding="utf-8"))
    assert sorted(stated) == sorted(f"{value:,}" for name, value in vars(limits).items() if name.isupper())
