"""Labels for a scenario's things: its own where it gives them, else readable ones made from the names."""

import re
from collections.abc import Sequence

from ...solvers.measures import MEASURES, VARIABLES
from ...studies.results import Results

_SHORT_FORMS = {
    "lam": "lambda",
    "prob": "probability",
    "avg": "average",
    "max": "maximum",
    "min": "minimum",
    "cpu": "CPU",
    "gpu": "GPU",
    "aht": "AHT",
    "mtbf": "MTBF",
    "mttr": "MTTR",
}
_IRREGULAR = {"person": "people", "child": "children", "staff": "staff", "aircraft": "aircraft"}


class Names:
    def __init__(self, results: Results) -> None:
        self.labels, self.catalogue = results.presentation.labels, results.catalogue
        self.terms: dict[str, str] = {}
        for term in ("customer", "server"):
            words = results.presentation.terms.get(term) or [term]
            self.terms |= {term: words[0], f"{term}s": words[1] if len(words) > 1 else plural(words[0])}

    def fill(self, template: str) -> str:
        return template.format_map(self.terms)

    def counted(self, count: str, term: str) -> str:
        return f"{count}\u00a0{self.terms[term if count == '1' else f'{term}s']}"

    def own(self, name: str) -> str:
        """For a name that the scenario made up: a cost, a station, an alternative, a sweep."""
        if (label := self.labels.get(name)) and label.text:
            return label.text
        if not re.fullmatch(r"\w+", name):
            return re.sub(r"(?<=\w)_+(?=\w)", " ", name)
        words = [_SHORT_FORMS.get(word, word) for word in name.split("_") if word]
        return capital(" ".join(words)) if len(name) > 1 and words else name

    def parameter(self, name: str) -> str:
        is_unlabelled_servers = name == self.catalogue.servers and len(name) <= 2 and name not in self.labels
        return capital(self.terms["servers"]) if is_unlabelled_servers else self.own(name)

    def measure(self, name: str) -> str:
        part, _, last = name.rpartition(".")
        if (
            name in self.labels
            or name in self.catalogue.definitions
            or (last not in MEASURES and last not in VARIABLES)
        ):
            return self.own(name)
        label = capital(self.fill((MEASURES.get(last) or VARIABLES[last]).label))
        return f"{label} ({self.own(part)})" if part else label

    def unit(self, name: str) -> str | None:
        return label.unit if (label := self.labels.get(name)) else None


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def lower(label: str) -> str:
    """For use inside a sentence. An abbreviation or a lone letter keeps its case."""
    return label[0].lower() + label[1:] if label[1:2].islower() else label


def plural(noun: str) -> str:
    if noun in _IRREGULAR:
        return _IRREGULAR[noun]
    if re.search("[^aeiou]y$", noun):
        return noun[:-1] + "ies"
    return noun + ("es" if re.search("(s|x|z|ch|sh)$", noun) else "s")


def listing(items: Sequence[str], joint: str = "and") -> str:
    return f" {joint} ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def ordinal(number: str) -> str:
    ending = (
        "th"
        if not number.isdigit() or number[-2:-1] == "1"
        else {"1": "st", "2": "nd", "3": "rd"}.get(number[-1], "th")
    )
    return number + ending
