"""A study in a few lines, for the index of a batch."""

from typing import Any

from ..studies.results import Results
from .document import Headlines, Paragraph
from .sections.answer import answer
from .wording.voice import Voice


def digest(results: Results, title: str) -> dict[str, Any]:
    voice = Voice(results)
    blocks = answer(voice)
    figures = [item for block in blocks if isinstance(block, Headlines) for item in block.items]
    return {
        "title": title,
        "base_status": results.base.status,
        "meets_targets": results.meets_targets,
        "answer": next(block.text for block in blocks if isinstance(block, Paragraph)),
        "headlines": [{"label": item.label, "value": f"{item.value} {item.unit}".strip()} for item in figures],
        "targets": [
            {"target": each.text, "label": voice.requirement(each), "met": each.met} for each in results.base.targets
        ],
    }
