"""A build: works out what is stale, has it made, and stores each result as it arrives."""

import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path

from ..errors import Location, Problem, ScenarioError
from ..reports.formats.index import write_index
from .discovery import find_scenarios, without_clashes
from .jobs import Executor, Job, Outcome
from .ledger import Ledger
from .listing import Build, index_of
from .observer import Observer
from .store import Store


def run_build(
    paths: Iterable[Path],
    out: Path,
    formats: Sequence[str],
    settings: Mapping[str, str],
    force: bool,
    executor: Executor,
    observer: Observer,
) -> Build:
    problems: list[Problem] = []
    scenarios = without_clashes(find_scenarios(paths, problems), problems)
    jobs = [Job(str(path), name, tuple(formats), tuple(settings.items())) for path, name in scenarios.items()]
    build = Build(failed={problem.at.file: str(problem) for problem in problems})
    for name, message in build.failed.items():
        observer.finished(name, message)
    if not jobs and not out.is_dir():
        return build
    store = Store(out)
    try:
        with store.locked(observer.waiting):
            _build_stale(jobs, force, Ledger(store), executor, observer, build, problems)
    except OSError as error:
        raise ScenarioError.at(Location(str(out)), _cannot_write(error)) from error
    return build


def _build_stale(
    jobs: list[Job],
    force: bool,
    ledger: Ledger,
    executor: Executor,
    observer: Observer,
    build: Build,
    problems: list[Problem],
) -> None:
    pending = {job.name: job for job in jobs if force or not ledger.is_current(job)}
    build.unchanged = [job.name for job in jobs if job.name not in pending]
    is_ours = force or bool(ledger.records) or not any(map(ledger.store.is_foreign, ("index.html", "index.json")))
    if not is_ours:
        raise ScenarioError.at(Location(str(ledger.store.folder)), _in_the_way("its index"))
    observer.starting(len(pending))
    try:
        if pending:
            with closing(executor.run(list(pending.values()))) as outcomes:
                for job, outcome in outcomes:
                    error = _keep(job, outcome, ledger, force)
                    del pending[job.name]
                    if error:
                        build.failed[job.name] = error
                    else:
                        build.built.append(job.name)
                    observer.finished(job.name, error)
    finally:
        build._index = index_of(ledger, pending, problems)
        listing = json.dumps(build._index, indent=2) + "\n"
        ledger.store.write({"index.json": listing.encode(), "index.html": write_index(build._index)})
    build.built.sort()
    build.off_target = sorted(
        name for name in build.built + build.unchanged if not ledger.records[name].digest["meets_targets"]
    )


def _keep(job: Job, outcome: Outcome, ledger: Ledger, force: bool) -> str | None:
    """Stores the files with their record, or else the reason why not."""
    files = {f"{job.name}.{kind}": data for kind, data in outcome.files.items()}
    try:
        if not (obstacle := _obstacle(job, outcome, ledger, force)):
            record = ledger.after(job, outcome)
            ledger.store.write(files | ledger.as_file(record))
    except OSError as error:
        obstacle = _cannot_write(error)
    if obstacle:
        record = ledger.after(job, replace(outcome, files={}, error=f"{job.source}: {obstacle}"))
        with suppress(OSError):
            ledger.store.write(ledger.as_file(record))
    ledger.records[job.name] = record
    return record.error


def _obstacle(job: Job, outcome: Outcome, ledger: Ledger, force: bool) -> str | None:
    earlier = ledger.records.get(job.name)
    for kind in outcome.files:
        name = f"{job.name}.{kind}"
        if str(ledger.located(name)) in outcome.inputs:
            return f"the output {name} would replace one of its own inputs; choose another output folder"
        is_recorded = earlier and kind in (*earlier.outputs, *earlier.leftovers)
        if not (force or is_recorded) and ledger.store.is_foreign(name):
            return _in_the_way(name)
    return None


def _in_the_way(what: str) -> str:
    return f"{what} would replace a file that queuespec did not write; move that file, or pass --force"


def _cannot_write(error: OSError) -> str:
    return (
        f"an output cannot be written ({error.strerror or error}); free some space or check the folder,"
        " then build again"
    )
