"""A queue: arrivals, the waiting line, the servers, and the ways out."""

from dataclasses import dataclass

from ..palette import MUTED, tint
from ..typeface import wrapped
from .svg import TEXT, Drawing


@dataclass
class QueueDiagram:
    arrivals: str
    line: str | None  # None if nobody can wait
    servers: float
    staff: str
    departures: str
    turned_away: str | None
    giving_up: str | None

    def __call__(self, accent: str) -> str:
        drawing = Drawing()
        shown = int(min(self.servers, 3))
        rows = [17j * (index - (shown - 1) / 2) * (1.25 if self.servers > 3 else 1) for index in range(shown)]
        hub, entrance = (300, 150) if self.line else (255, 215)
        drawing.arrow(entrance - 120, entrance - 4, colour=accent, width=1.3)
        drawing.text(entrance - 64 - 16j, wrapped(self.arrivals, 118, TEXT, 2))
        if self.line:
            for slot in range(6):
                drawing.box(entrance + 7.5 + 15 * slot, 15, 22, accent, tint(accent, 0.7 if slot > 2 else 1), radius=0)
            drawing.text(entrance + 45 - 25j, wrapped(self.line, 100, TEXT, 2))
        for index, row in enumerate(rows):
            if self.servers > 3 and index == 1:
                for dot in (-4j, 0, 4j):
                    drawing.box(hub + dot, 1, 1, MUTED, MUTED)
                continue
            drawing.arrow(entrance + (92 if self.line else 0), hub - 9 + row * 0.9)
            drawing.box(hub + row, 14, 14, accent, tint(accent, 0.25), radius=7)
            drawing.arrow(hub + 9 + row * 0.9, hub + 42 + row * 0.12)
        drawing.text(hub + max((row.imag for row in rows), default=-22) * 1j + 23j, wrapped(self.staff, 110, TEXT, 2))
        drawing.arrow(hub + 46, hub + 160, colour=accent, width=1.3)
        drawing.text(hub + 102 - 16j, wrapped(self.departures, 118, TEXT, 2))
        for text, start in ((self.turned_away, entrance - 50 + 3j), (self.giving_up, entrance + 42 + 13j)):
            if text:
                drawing.arrow(start, start.real + 30j)
                drawing.text(start.real + 42j, wrapped(text, 90, TEXT, 2), MUTED)
        return drawing.svg()
