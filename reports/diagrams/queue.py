"""A queue: arrivals, the waiting line, the servers, and the ways out."""

from dataclasses import dataclass

from ..palette import MUTED, tint
from ..typeface import WIDTH, drawing_width
from .lettering import Text
from .svg import Drawing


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
        reach = 118 if drawing_width() == WIDTH else 64  # of the arrows in and out, and their texts

        def label(middle: float, text: str) -> None:
            drawing.write(Text(text).folded(reach), middle - 8j, down=1)

        drawing.arrow(entrance - reach - 2, entrance - 4, colour=accent, width=1.3)
        label(entrance - reach / 2 - 5, self.arrivals)
        if self.line:
            for slot in range(6):
                drawing.box(entrance + 7.5 + 15 * slot, 15, 22, accent, tint(accent, 0.7 if slot > 2 else 1), radius=0)
            drawing.write(Text(self.line).folded(92), entrance + 47 - 16j, down=1)
        for index, row in enumerate(rows):
            if self.servers > 3 and index == 1:
                for dot in (-4j, 0, 4j):
                    drawing.box(hub + dot, 1, 1, MUTED, MUTED)
                continue
            drawing.arrow(entrance + (92 if self.line else 0), hub - 9 + row * 0.9)
            drawing.box(hub + row, 14, 14, accent, tint(accent, 0.25), radius=7)
            drawing.arrow(hub + 9 + row * 0.9, hub + 42 + row * 0.12)
        foot = hub + max((row.imag for row in rows), default=-22) * 1j + 14j
        drawing.write(Text(self.staff).folded(110 if self.line else 84), foot, down=0)
        drawing.arrow(hub + 46, hub + 42 + reach, colour=accent, width=1.3)
        label(hub + 43 + reach / 2, self.departures)
        for text, start in ((self.turned_away, entrance - 50 + 3j), (self.giving_up, entrance + 42 + 13j)):
            if text:
                drawing.arrow(start, start.real + 30j)
                drawing.write(Text(text, MUTED).folded(86), start.real + 34j, down=0)
        return drawing.svg()
