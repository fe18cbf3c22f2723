"""Mistakes in what a user gave us, each with its place. Any other exception is a bug."""

from collections.abc import Iterable
from typing import NamedTuple

_EXCERPT_WIDTH = 110


class Location(NamedTuple):
    """A place in an input. Lines and columns count from 1; line 0 means that the input has no lines."""

    file: str
    line: int = 0
    column: int = 0
    excerpt: str = ""
    pointer: int = 0  # where to point in the excerpt, if the column counts cells and not characters

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}" if self.line else self.file

    def shifted(self, columns: int) -> "Location":
        return self._replace(column=self.column + columns)


class Problem(NamedTuple):
    at: Location
    message: str

    def __str__(self) -> str:
        headline = f"{self.at}: {self.message}"
        if not self.at.excerpt.strip():
            return headline
        column = self.at.pointer or self.at.column
        skipped = max(0, column - _EXCERPT_WIDTH + 20)
        shown = self.at.excerpt[skipped : skipped + _EXCERPT_WIDTH].replace("\t", " ")
        shown = "".join(letter if letter.isprintable() else " " for letter in shown)
        return f"{headline}\n    {shown}\n    {' ' * min(column - 1 - skipped, len(shown))}^"


class ScenarioError(Exception):
    """A scenario is invalid or cannot be solved. Its text has one `file:line:column: message` for each mistake."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = sorted(set(problems))
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    @classmethod
    def at(cls, location: Location, message: str) -> "ScenarioError":
        return cls([Problem(location, message)])

    def during(self, circumstance: str) -> "ScenarioError":
        """The same mistakes, saying in which case they arose."""
        return type(self)(Problem(at, f"{message} ({circumstance})") for at, message in self.problems)


class ImpossibleDesign(ScenarioError):
    """Values that are each valid contradict one another, so a search may pass over the combination."""


def describe_failure(error: Exception) -> str:
    """For an exception that is no `ScenarioError`: a line for the user, with enough in it to report."""
    import traceback

    if isinstance(error, MemoryError):
        return "it ran out of memory; make the model smaller"
    frames = traceback.extract_tb(error.__traceback__)[-4:]
    trail = " > ".join(f"{frame.name}:{frame.lineno}" for frame in frames)
    return f"queuespec has a bug ({type(error).__name__}: {error}, in {trail}); please report it with the scenario"


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    from difflib import get_close_matches

    by_lower_case = {name.lower(): name for name in known}
    matches = get_close_matches(word.lower()[:80], by_lower_case, n=1, cutoff=0.65)
    return by_lower_case[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """Advice for a word that is not among the known ones."""
    names = [str(name) for name in known]
    if match := did_you_mean(word, names):
        return f"did you mean '{match}'?"
    if otherwise or not names:
        return otherwise or "there is none to choose from"
    return "choose from " + ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
