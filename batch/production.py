"""One scenario to its files, in memory. This is what a worker does."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

from ..compiler.scenario import compile_scenario
from ..compiler.sources import Sources
from ..errors import ScenarioError
from ..reports.digest import digest
from ..reports.formats.pages import Pages
from ..reports.outline import compose
from ..studies.study import run_study
from .jobs import Job, Outcome
from .parcel import Parcel
from .provenance import describe, last_commit
from .store import hash_of


def produce(job: Job, parcel: Parcel | None = None) -> Outcome:
    """Reads the disk, unless the inputs came in a `parcel`."""
    sources, outcome = parcel or Sources(), Outcome()
    try:
        _make(job, sources, outcome)
    except ScenarioError as error:
        outcome.error = str(error)
    outcome.inputs = {path: hash_of(sources.files[path]) if path in sources.files else "" for path in sources.asked}
    outcome.folders = sources.folders
    return outcome


def _make(job: Job, sources: Sources, outcome: Outcome) -> None:
    path = Path(job.source)
    scenario = compile_scenario(path, dict(job.settings), sources)
    is_report = set(job.formats) != {"json"}
    commit = (
        "" if not is_report else sources.commit() if isinstance(sources, Parcel) else last_commit(path, sources.files)
    )
    results = run_study(scenario, for_report=is_report)
    document = compose(
        results, path.stem, describe(sources.files, job.settings, commit), None if is_report else ["answer"]
    )
    pages = Pages(document, results)
    writers: dict[str, Callable[[], bytes]] = {
        "json": lambda: results.to_json().encode(),
        "html": lambda: pages.html().encode(),
        "xlsx": lambda: _workbook(pages),
        "pdf": lambda: _pdf(pages, sources),
    }
    files = {kind: writers[kind]() for kind in job.formats if kind != "pdf"}
    outcome.digest = digest(results, document.title)
    outcome.day = date.today().isoformat() if scenario.presentation.is_dated_today else None
    if "pdf" in job.formats:
        from ..reports.formats.pdf import NO_PANGO, has_pango

        if has_pango():
            files["pdf"] = writers["pdf"]()
        else:
            outcome.error = f"{job.source}: {NO_PANGO}"
    outcome.files = {kind: files[kind] for kind in job.formats if kind in files}


def _workbook(pages: Pages) -> bytes:
    from ..reports.formats.workbook import write_workbook

    return write_workbook(pages.document)


def _pdf(pages: Pages, sources: Sources) -> bytes:
    from ..reports.formats.pdf import write_pdf

    attachments: dict[str, bytes] = {}
    for index, (path, data) in enumerate(sources.files.items()):
        if not index or path.lower().endswith((".yaml", ".yml")):
            name = Path(path).name
            attachments[f"{index}-{name}" if name in attachments else name] = data
    return write_pdf(pages, attachments)
