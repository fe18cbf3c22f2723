"""Labels for a scenario's things: its own where it gives them, else readable ones made from the names."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from ...compiler.expressions.syntax import Call, Name, Node
from ...compiler.presentation import Label
from ...messages import Message
from ...solvers.measures import MEASURES, VARIABLES, Kind
from ...studies.results import Catalogue, Results
from ..findings import claim, findings_of
from .history import history_label
from .language import Term, _, _n, capitalises_nouns, is_english, quoted, worded

_FAMILIES = {
    "exponential": Message("exponential"),
    "deterministic": Message("deterministic"),
    "erlang": Message("Erlang"),
    "gamma": Message("gamma"),
    "lognormal": Message("lognormal"),
    "weibull": Message("Weibull"),
    "uniform": Message("uniform"),
    "triangular": Message("triangular"),
    "hyperexponential": Message("hyperexponential"),
    "phase_type": Message("phase-type"),
    "empirical": Message("as measured"),
    "general": Message("any law"),
    "capped": Message("with an upper limit"),
    "mmpp": Message("Markov-modulated"),
    "normal": Message("normal"),
    "loglogistic": Message("log-logistic"),
}


def family_name(family: str) -> str:
    return worded(_FAMILIES.get(family, family))


def sentence(clauses: Sequence[str]) -> str:
    if len(clauses) < 2:
        return claim(f"{capital(clauses[0])}.", *findings_of(*clauses)) if clauses else ""
    if len(clauses) == 2:
        return capital(_("{first}, and {last}.", first=clauses[0], last=clauses[1]))
    text = _("{others}; and {last}.", others="; ".join(clauses[:-1]), last=clauses[-1])
    return claim(capital(text), *findings_of(*clauses))


_SHORT_FORMS = {"lam": "lambda", "prob": "probability", "avg": "average", "max": "maximum", "min": "minimum"}
_ABBREVIATIONS = frozenset(["cpu", "gpu", "aht", "api", "sla", "wacc", "icu", "mri", "ivr", "fte", "io", "asa", "oee"])
_PROPER = frozenset(
    [
        "monday",
        "tuesday",
        "wednesday",
        "thursday",
        "friday",
        "saturday",
        "sunday",
        "christmas",
        "easter",
        "january",
        "february",
        "april",
        "june",
        "july",
        "september",
        "october",
        "november",
        "december",
        "english",
        "french",
        "german",
        "spanish",
        "italian",
        "dutch",
    ]
)
_YEAR = re.compile(r"year|jahr|ann[eé]e|a[ñn]o|\ban\b|\byr\b|jaar|\bår\b|\brok\b", re.IGNORECASE)
_FLOWS = ("arrival_rate", "throughput", "loss_rate")
_MONEY = ("profit", "revenue", "income", "earnings", "margin", "cost")
_IRREGULAR = {"person": "people", "child": "children", "staff": "staff", "aircraft": "aircraft"}
# What ends the opening noun phrase of a label.
_QUALIFIER = re.compile(
    r"[,(:]| (?:of|in|at|on|to|for|from|by|per|with|within|without|during|between|after|before|until|over|under"
    r"|above|below|that|who|which|longer|shorter|more|less|turned)\b"
)
_AMOUNTS = {Kind.SHARE: "share of", Kind.RATE: "rate of", Kind.NUMBER: "number of", Kind.COST: "cost of"}


class Names:
    def __init__(self, results: Results) -> None:
        look = results.presentation
        self.labels, self.catalogue, self.parameters = look.labels, results.catalogue, results.base.parameters
        self.titles = look.titles
        self.is_closed: bool = getattr(results.base.system, "is_closed", False)
        self.designs = results.base, results.recommendation.design
        self.terms: dict[str, str] = {}
        usual = {
            "customer": _("one=customer; other=customers; gender=m"),
            "server": _("one=server; other=servers; gender=m"),
        }
        for term, text in usual.items():
            forms = {"one": term, **dict(re.findall(r"(\w+)\s*=\s*([^;]*[^;\s])", text))}
            if words := look.terms.get(term):
                forms = look.forms.get(term) or dict(zip(("one", "other"), words, strict=False))
            other = forms.get("other") or (plural(forms["one"]) if is_english() else forms["one"])
            self.terms |= {term: Term.of(forms["one"], forms), f"{term}s": Term.of(other, forms)}
        forms = dict(re.findall(r"(\w+)\s*=\s*([^;]*[^;\s])", _("one=visit; other=visits; gender=m")))
        # Members of a fixed group come again and again, so it is visits that are lost, and not they.
        is_fixed = (
            results.base.system.kind == "queue" and getattr(results.base.system, "population", math.inf) < math.inf
        )
        self.comers = Term.of(forms.get("other", "visits"), forms) if is_fixed else self.terms["customers"]
        self._money = _money_among(self.catalogue, self.labels)

    def counted(self, count: float, term: str) -> str:
        if term == "server":
            return _n("{count:,.0f}\u00a0{server}", "{count:,.0f}\u00a0{servers}", count)
        return _n("{count:,.0f}\u00a0{customer}", "{count:,.0f}\u00a0{customers}", count)

    def own(self, name: str) -> str:
        """For a name that the scenario made up: a cost, a station, a sweep."""
        if (label := self.labels.get(name)) and label.text:
            return label.text
        if name.startswith("history.") and (text := history_label(name, self.own)):
            return text
        if re.fullmatch(r"[^\W\d]\w*(\.[^\W\d]\w*)+", name):
            first, *rest = map(self.own, name.split("."))
            return ", ".join([first, *map(lower, rest)])
        if not re.fullmatch(r"\w+", name):
            text = re.sub(r"(?<=\w)_+(?=\w)", " ", name)
            return capital(text) if text.partition(" ")[0].islower() else text
        words = [_spelled(word) for word in name.split("_") if word]
        return capital(" ".join(words)) if len(name) > 1 and words else name

    def design(self, name: str) -> str:
        """An alternative's. A label goes before its title, unless it may be meant for a cost or a parameter."""
        is_shared = name in self.catalogue.parameters or name in self.catalogue.costs
        return self.titles[name] if name in self.titles and (is_shared or name not in self.labels) else self.own(name)

    def station(self, name: str) -> str:
        """A name such as 'a' cannot stand alone in a sentence."""
        label = self.own(name)
        return _("Station {name}", name=label) if len(label) <= 2 else label

    def parameter(self, name: str) -> str:
        if name == "interval" and name not in self.labels:  # which a schedule defines itself
            return _("Interval")
        is_unlabelled_servers = name == self.catalogue.servers and len(name) <= 2 and name not in self.labels
        return capital(self.terms["servers"]) if is_unlabelled_servers else self.own(name)

    def measure(self, name: str) -> str:
        part, _dot, last = name.rpartition(".")
        if (
            name in self.labels
            or name in self.catalogue.definitions
            or (last not in MEASURES and last not in VARIABLES)
        ):
            return self.own(name)
        if name == "mean_sojourn" and self.is_closed:
            return _("Mean cycle time")
        label = capital(worded((MEASURES.get(last) or VARIABLES[last]).label))
        retries = f"{part}.retry_rate".lstrip(".")
        if last in ("arrival_rate", "loss_rate") and any(case.figure(retries).value > 0 for case in self.designs):
            label = _("All tries") if last == "arrival_rate" else _("Failed tries")  # they count tries, not customers
        return f"{label} ({self.own(part)})" if part else label

    def unit(self, name: str) -> str | None:
        if (label := self.labels.get(name)) and label.unit:
            return label.unit
        return "money" if name in self._money else None

    def is_year(self, name: str) -> bool:
        """Whether a parameter is a year of the calendar."""
        is_named_so = _YEAR.search(f"{self.own(name)} {self.unit(name) or ''}") and " per " not in self.own(name)
        is_number = self.catalogue.parameters.get(name) is Kind.NUMBER and self.unit(name) != "money"
        return bool(is_named_so and is_number and 1950 <= self.parameters.get(name, 0) <= 2150)


def capital(text: str) -> str:
    return claim(text[:1].upper() + text[1:], *findings_of(text))


def lower(label: str) -> str:
    """For use inside a sentence. An abbreviation, a lone letter or a proper name keeps its case."""
    if not label[1:2].islower() or capitalises_nouns() or label.partition(" ")[0].lower() in _PROPER:
        return label
    return claim(label[0].lower() + label[1:], *findings_of(label))


def plural(noun: str) -> str:
    if noun in _IRREGULAR:
        return _IRREGULAR[noun]
    if re.search("[^aeiou]y$", noun):
        return noun[:-1] + "ies"
    return noun + ("es" if re.search("(s|x|z|ch|sh)$", noun) else "s")


def plural_head(label: str) -> str | None:
    """The noun that a label is about, if that is plural: 'Ships' in 'Ships handled in a spell'."""
    words = _QUALIFIER.split(label)[0].split() if is_english() else []
    while len(words) > 1 and re.fullmatch(r"\w+[^e]ed|\w+ing|lost", words[-1]):
        words.pop()
    is_plural = words and re.fullmatch(r"[\w-]+[^sui'’\W]s|[Pp]eople|[Cc]hildren", words[-1])
    return words[-1] if is_plural else None


def singular_phrase(label: str, kind: Kind | None) -> str:
    """A label as a noun phrase that takes a singular verb: 'Ship calls' gives 'rate of ship calls'."""
    if not _is_noun(label):
        return quoted(capital(label))  # a label's gender and number are not known, but a name in quotes needs neither
    if not plural_head(label) and " served within " not in label:
        return lower(label)
    amount = _AMOUNTS.get(kind, "figure for") if kind else "figure for"
    return f"{amount} {lower(label)}"


def with_article(phrase: str) -> str:
    """'The mean wait' needs one, and 'availability' does not."""
    openings = ("mean ", "share ", "prob", "chance ", "median ", "best ", "rate ", "number ", "figure ", "cost of ",
                "time ", "length ", "wait ", "delay ", "value ", "calendar ")  # fmt: skip
    return f"the {phrase}" if is_english() and (f"{phrase} ".startswith(openings) or phrase[:1].isdigit()) else phrase


def ordinal(number: str) -> str:
    if not is_english():
        return _("{number}th", number=number)
    ending = (
        "th"
        if not number.isdigit() or number[-2:-1] == "1"
        else {"1": "st", "2": "nd", "3": "rd"}.get(number[-1], "th")
    )
    return number + ending


def definition_of(measure: str) -> str:
    return sentence([worded(MEASURES[measure].definition)])


def _spelled(word: str) -> str:
    if word in _ABBREVIATIONS or re.fullmatch("[b-df-hj-np-tv-xz]{2,4}", word) and word not in ("hr", "hrs", "nr"):
        return word.upper()
    if not is_english():
        return word
    return word.capitalize() if word in _PROPER else _SHORT_FORMS.get(word, word)


def _money_among(catalogue: Catalogue, labels: Mapping[str, Label]) -> set[str]:
    """The scenario's prices, and its own measures that are money: by their names, or because they are made of it."""
    own = {name for name in catalogue.definitions if catalogue.measures.get(name) in (Kind.RATE, Kind.NUMBER)}
    rates = {name for name in own if catalogue.measures[name] is Kind.RATE}
    money = {name for name in rates if name.rpartition("_")[2] in _MONEY}
    money |= {name for name, label in labels.items() if label.unit == "money"}
    money |= {name for name, kind in (catalogue.parameters | catalogue.measures).items() if kind is Kind.COST}
    money |= (prices := set(_prices(catalogue)))

    def is_money(node: Node) -> bool:
        if not isinstance(node, Call):
            return isinstance(node, Name) and node.name in money
        sides = [is_money(each) for each in node.arguments]
        if node.function in ("+", "-") and any(sides):
            money.update(each.name for each in node.arguments if isinstance(each, Name) and each.name in own)
        if node.function == "/":
            return sides == [True, False]
        return sum(sides) == 1 if node.function == "*" else node.function in ("+", "-", "neg") and any(sides)

    for _round in range(3):  # a measure may be defined before those that show it to be money
        money |= {name for name, each in catalogue.definitions.items() if is_money(each.written) and name in own}
    return money & own | prices


def _prices(catalogue: Catalogue) -> Iterator[str]:
    """A cost that is a parameter times a rate of customers makes that parameter money."""
    for cost in (each for costs in (catalogue.costs, *catalogue.repriced.values()) for each in costs.values()):
        if isinstance(product := cost.written, Call) and product.function == "*":
            factors = [each.name if isinstance(each, Name) else "" for each in product.arguments]
            if any(name.rpartition(".")[2] in _FLOWS and name not in catalogue.definitions for name in factors):
                yield from (name for name in factors if catalogue.parameters.get(name) is Kind.NUMBER)


def in_sentence(label: str) -> str:
    """Outside English a label's gender and case are not known, so it stands in quotes."""
    return lower(label) if _is_noun(label) else quoted(label)


def _is_noun(label: str) -> bool:
    """Whether it is known to fit into a sentence, as 'Before assembly' does not."""
    return is_english() and not re.match(r"(?i)(before|after|between|at|in|on|for|from|to|with|per) ", label)
