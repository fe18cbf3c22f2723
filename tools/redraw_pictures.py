"""Redraws the pages that the README shows, from the examples. Needs pdftoppm (Debian's poppler-utils)."""

import subprocess
import tempfile
from pathlib import Path

from PIL import Image, ImageOps

import queuespec

ROOT = Path(__file__).resolve().parents[1]
# Each picture: its example, the pages side by side, and the share of their height to keep.
PICTURES = {"answer": ("help_desk", [1], 0.625), "pages": ("checkout_lanes", [1, 2, 5, 6], 1.0)}


def page(pdf: Path, number: int, share: float, dots: int) -> Image.Image:
    arguments = ["-png", "-singlefile", "-r", str(dots), "-f", str(number), "-l", str(number)]
    subprocess.run(["pdftoppm", *arguments, pdf, pdf.with_suffix("")], check=True)
    image = Image.open(pdf.with_suffix(".png")).convert("RGB")
    return ImageOps.expand(image.crop((0, 0, image.width, round(image.height * share))), 1, "#c8ccd2")


if __name__ == "__main__":
    (target := ROOT / "docs" / "pictures").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as work:
        for name, (example, numbers, share) in PICTURES.items():
            assert not queuespec.build(ROOT / "specs" / "examples" / f"{example}.yaml", work, formats="pdf").failed
            pages = [
                page(Path(work, f"{example}.pdf"), number, share, 110 if len(numbers) == 1 else 62)
                for number in numbers
            ]
            pitch = pages[0].width + 10
            sheet = Image.new("RGB", (pitch * len(pages) - 10, pages[0].height), "white")
            for index, image in enumerate(pages):
                sheet.paste(image, (index * pitch, 0))
            sheet.save(target / f"{name}.png", optimize=True)
