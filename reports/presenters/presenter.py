"""The one interface behind which a report meets queues, networks and chains."""

from functools import cache
from importlib import import_module
from typing import Any

from ...solvers.estimate import UNDEFINED
from ...solvers.measures import Kind
from ...studies.case import Case
from ..document import Block, Picture, Table
from ..wording.language import _, worded
from ..wording.names import singular_phrase
from ..wording.wording import Metric, Wording


class Presenter:
    def describe(self, wording: Wording, case: Case) -> list[Block]:
        """What was assumed, in words, a drawing and a table."""
        raise NotImplementedError

    def assumptions(self, wording: Wording, model: Any) -> dict[str, str]:
        """As labelled lines, by which two designs are compared."""
        raise NotImplementedError

    def behaviour(self, wording: Wording, case: Case) -> list[str]:
        """How a stable system runs. The first sentence can lead a study."""
        raise NotImplementedError

    def introduction(self, model: Any, method: str) -> str:
        """The first sentence of the appendix."""
        name = worded(model.name)
        return _("The model ({name}) was solved by {method}.", name=name, method=worded(method))

    def charts(self, wording: Wording, case: Case) -> list[Picture | None]:
        """Of its performance, before any distribution. The first can lead a study."""
        return []

    def parts_table(self, wording: Wording, case: Case) -> Table | None:
        return None

    def further_tables(self, wording: Wording, case: Case) -> list[Table]:
        """By class, resource or pool."""
        return []

    def appendix(self, wording: Wording, case: Case) -> list[Block]:
        """What an analyst needs of the model, and a manager does not."""
        return []

    def method_diagram(self, wording: Wording) -> Picture | None:
        return None

    def variable_label(self, wording: Wording, name: str) -> str:
        return wording.names.measure(name)

    def glossary(self, wording: Wording, model: Any) -> dict[str, str]:
        """Entries to add, or to put in the place of the usual ones."""
        return {}

    def carried(self, wording: Wording, names: list[str]) -> tuple[str, dict[str, Metric]]:
        """A paragraph on the plan run through time, and which of the carried figures to show."""
        text = _(
            "A steady state forgets the queue that one interval leaves to the next. Here the same plan is run through"
            " time. When {servers} are withdrawn, the {customers} whom they were serving return to the head of the"
            " queue."
        )
        return text, {name: wording.measure(name) for name in ("mean_in_system", "mean_wait") if name in names}

    def state_metric(self, wording: Wording, name: str) -> Metric:
        """The mean of a variable of the state."""
        label = self.variable_label(wording, name)
        if name == "n" and label == wording.names.measure("n") and wording.results.base.system.kind != "chain":
            label = wording.names.measure("mean_in_system")
        else:
            label = _("Mean {variable}", variable=singular_phrase(label, Kind.NUMBER))
        return Metric(label, Kind.NUMBER, None, 0, lambda case: UNDEFINED)


def presenter_of(case: Case) -> Presenter:
    return _named(case.system.kind)


def said(wording: Wording, case: Case, name: str) -> str:
    """A measure's figure, for a sentence."""
    metric = wording.measure(name)
    return wording.in_prose(metric, metric.of(case))


@cache
def _named(kind: str) -> Presenter:
    return import_module(f".{kind}", __package__).PRESENTER
