"""One scenario to its files, in memory. This is what a worker does."""

import json
from collections.abc import Callable
from datetime import date
from pathlib import Path

from ..compiler.document.loading import load_document
from ..compiler.scenario import compile_scenario
from ..compiler.sources import Sources
from ..errors import ScenarioError
from ..progress import tracked
from ..reports.digest import digest
from ..reports.formats.fonts import advice_on
from ..reports.formats.pages import Pages
from ..reports.outline import compose
from ..resources import rare_collections
from ..studies.study import run_study
from .jobs import Job, Outcome
from .parcel import Parcel
from .provenance import attachment, describe
from .repository import last_commit
from .store import hash_of


def produce(job: Job, parcel: Parcel | None = None) -> Outcome:
    """Reads the disk, unless the inputs came in a `parcel`."""
    sources, outcome = parcel or Sources(root=job.root), Outcome()
    try:
        _make(job, sources, outcome)
    except ScenarioError as error:
        outcome.error = str(error)
    outcome.inputs = {path: hash_of(sources.files[path]) if path in sources.files else "" for path in sources.asked}
    outcome.folders = sources.folders
    return outcome


def _make(job: Job, sources: Sources, outcome: Outcome) -> None:
    path = Path(job.source)
    source = json.loads(job.inline) if job.inline else path
    scenario = compile_scenario(source, dict(job.settings), sources)
    look, is_report, commit = scenario.presentation, set(job.formats) != {"json"}, ""
    if is_report and not job.inline:
        commit = sources.commit() if isinstance(sources, Parcel) else last_commit(path, sources.files)
    results = run_study(scenario, for_report=is_report)
    inputs = [*sources.files.values(), *filter(None, [job.inline.encode()])]
    is_attached = look.attach and "pdf" in job.formats
    provenance = describe(inputs, job.settings, commit, is_attached)
    with rare_collections():
        document = compose(results, path.stem, provenance, None if is_report else ["answer"])
    pages, attachments = Pages(document, results), {}
    if is_attached:
        attachments[f"{path.stem}.yaml"] = attachment(load_document(source, dict(job.settings), sources, []))
    writers: dict[str, Callable[[], bytes]] = {
        "json": lambda: results.to_json().encode(),
        "html": lambda: pages.html().encode(),
        "xlsx": lambda: _workbook(pages),
        "docx": lambda: _word(pages),
        "pdf": lambda: _pdf(pages, attachments),
    }
    kinds = list(job.formats)
    if "pdf" in kinds:
        from ..reports.formats.pdf import NO_PANGO, has_pango

        if not has_pango():
            kinds.remove("pdf")
            outcome.error = f"{job.source}: {NO_PANGO}"
    with rare_collections():
        files = {kind: writers[kind]() for kind in tracked(kinds, "Writing the files")}
    if {"pdf", "docx"} & files.keys() and (lacking := pages.lacking_letters()):
        outcome.warnings.append(advice_on(lacking))
    outcome.digest = digest(results, document.title)
    outcome.day = date.today().isoformat() if look.is_dated_today else None
    outcome.files = files


def _workbook(pages: Pages) -> bytes:
    from ..reports.formats.workbook import write_workbook

    return write_workbook(pages.document)


def _word(pages: Pages) -> bytes:
    from ..reports.formats.word import write_word

    return write_word(pages)


def _pdf(pages: Pages, attachments: dict[str, bytes]) -> bytes:
    from ..reports.formats.pdf import write_pdf

    return write_pdf(pages, attachments)
