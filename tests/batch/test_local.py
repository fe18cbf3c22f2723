import psutil

import queuespec
from queuespec.batch import local
from queuespec.batch.jobs import Job


def test_a_worker_gets_a_new_process_after_its_share_of_pdfs(write, quick, monkeypatch):
    monkeypatch.setattr(local, "PDFS_PER_PROCESS", 2)
    path, worker, others, processes = str(write(quick)), local.Worker(), set(psutil.Process().children()), []
    try:
        for kind in ("pdf", "json", "pdf", "json"):
            assert worker.perform(Job(path, "study", (kind,)), None).error is None
            processes += set(psutil.Process().children()) - others
    finally:
        worker.close()
    assert [process == processes[0] for process in processes] == [True, True, True, False]


def test_a_build_leaves_no_temporary_files(write, quick, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    assert queuespec.build(write(quick), tmp_path / "out", formats="pdf").built == ["scenario"]
    assert list(scratch.iterdir()) == []
