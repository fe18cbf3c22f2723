from pathlib import Path

import pytest

from queuespec.batch.jobs import Job
from queuespec.batch.production import produce


@pytest.fixture(scope="session")
def files_of():
    """Builds a scenario in this process, and gives its files by format."""

    def build(path, *formats):
        outcome = produce(Job(str(path), Path(path).stem, formats))
        assert outcome.error is None
        return outcome.files

    return build
