import os
import subprocess
import sys
import textwrap

# Test workers share a few cores; BLAS threads would only fight over them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

import queuespec

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("QUEUESPEC_EXAMPLES", 60)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def write(tmp_path):
    """Writes a file below the test's folder, and gives its path."""

    def write_file(content, name="scenario.yaml"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else textwrap.dedent(content).lstrip("\n").encode())
        return path

    return write_file


@pytest.fixture
def solved(write):
    """The results of a scenario given as YAML."""
    return lambda text, **options: queuespec.solve(write(text), **options).to_dict()


@pytest.fixture
def refused(write):
    """The mistakes in a scenario given as YAML."""

    def problems(text):
        with pytest.raises(queuespec.ScenarioError) as raised:
            queuespec.solve(write(text))
        return raised.value.problems

    return problems


@pytest.fixture
def command(tmp_path):
    """Runs the command line in the test's folder."""

    def run(*arguments, **options):
        line = [sys.executable, "-P", "-m", "queuespec", *map(str, arguments)]
        return subprocess.run(line, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=300, **options)

    return run
