"""Puts the sections in order and numbers their figures and tables."""

from collections.abc import Callable, Collection
from datetime import date
from itertools import count

from ..messages import Message
from ..progress import tracked
from ..studies.results import Results
from .charts.plots import Lines, Panels
from .document import Block, Document, Paragraph, Picture, Section, Table, prune_glossary
from .findings import joined
from .sections.answer import answer, users_prose
from .sections.break_even import break_even
from .sections.comparison import comparison
from .sections.costs import costs
from .sections.data import data
from .sections.history import history
from .sections.horizon import horizon
from .sections.method import method
from .sections.optimum import optimum
from .sections.outlook import caveat
from .sections.performance import performance
from .sections.schedule import schedule
from .sections.sensitivity import sensitivity
from .sections.shifts import shifts
from .sections.sweeps import sweeps
from .sections.system import system
from .sections.time import time
from .sections.uncertainty import uncertainty
from .wording.language import _, worded
from .wording.names import capital
from .wording.wording import Wording

SECTIONS: dict[str, tuple[str, Callable[[Wording], list[Block]]]] = {
    "answer": (Message("The answer"), answer),
    "system": (Message("The system"), system),
    "performance": (Message("Performance"), performance),
    "costs": (Message("Costs"), costs),
    "optimum": (Message("The optimal design"), optimum),
    "comparison": (Message("Comparison of alternatives"), comparison),
    "horizon": (Message("The years ahead"), horizon),
    "uncertainty": (Message("Uncertain inputs"), uncertainty),
    "sweeps": (Message("If conditions change"), sweeps),
    "break_even": (Message("Break-even"), break_even),
    "sensitivity": (Message("Sensitivity"), sensitivity),
    "schedule": (Message("The schedule"), schedule),
    "shifts": (Message("The shifts"), shifts),
    "time": (Message("Behaviour over time"), time),
    "history": (Message("The log"), history),
    "data": (Message("The data"), data),
    "notes": (Message("Notes"), lambda wording: users_prose(wording, "notes")),
    "method": (Message("Method"), method),
}


def compose(results: Results, name: str, provenance: str = "", only: Collection[str] | None = None) -> Document:
    """`name` is the file's, for a study without a title. `only` overrides the scenario's choice of sections."""
    wording = Wording(results)
    with wording.language.spoken():
        return _compose(wording, name, provenance, only)


def _compose(wording: Wording, name: str, provenance: str, only: Collection[str] | None) -> Document:
    results, look = wording.results, wording.results.presentation
    document = Document(
        results.title or capital(wording.names.own(name.replace("-", "_"))),
        look.client,
        look.author,
        _date(results),
        language=wording.language,
    )
    figures, tables, pictured = count(1), count(1), set()
    for key in tracked(list(only or look.sections or SECTIONS), "Writing the study"):
        title, build = SECTIONS[key]
        blocks = []
        for block in build(wording):
            if isinstance(block, Picture):
                # The answer borrows its chart from a later section, which then goes without.
                if (identity := (block.title, repr(block.content))) in pictured:
                    continue
                pictured.add(identity)
                block.number, block.note = next(figures), joined(_cut_off(block), block.note)
            elif isinstance(block, Table) and block.printed:
                block.number = next(tables)
            blocks.append(block)
        if blocks:
            if key == "method" and provenance:
                blocks.append(Paragraph(worded(provenance), "note"))
            blocks[:0] = caveat(wording, key)
            document.sections.append(Section(key, worded(title), blocks, len(document.sections) + 1))
    prune_glossary(document)
    return document


def _cut_off(picture: Picture) -> str:
    plots = picture.content.panels if isinstance(picture.content, Panels) else [picture.content]
    is_cut = any(isinstance(plot, Lines) and plot.is_cut_off for plot in plots)
    return _("The steepest part is cut off.") if is_cut else ""


def _date(results: Results) -> str | None:
    given, locale = results.presentation.date, results.presentation.locale
    if not isinstance(given, date):
        return given
    from babel.dates import format_date

    return format_date(given, "long", "en_GB" if locale == "en" else locale)
