"""Word's figures are vectors that need no font."""

import io
import zipfile

import docx
import numpy as np
import pytest
from PIL import Image, ImageFilter
from resvg_py import svg_to_bytes

SCENARIO = "queue: {arrival: {rate: 30/h}, service: {mean: 1 min}}\n"
EMBED = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}embed"


def figures_of(data):
    """The PNG of each figure, and its SVG if it has one."""
    file = docx.Document(io.BytesIO(data))
    blips = file.element.xpath("//a:blip")
    return [[file.part.related_parts[each.get(EMBED)] for each in blip.iter() if each.get(EMBED)] for blip in blips]


def darkness(png):
    image = Image.open(io.BytesIO(png)).convert("RGBA")
    page = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    return 255.0 - np.array(page.convert("L").filter(ImageFilter.GaussianBlur(6)))


def test_each_figure_has_vectors_that_look_like_its_pixels_without_any_font(write, files_of):
    data = files_of(path := write(SCENARIO), "docx")["docx"]
    assert len(figures := figures_of(data)) >= 3 and files_of(path, "docx")["docx"] == data
    for png, svg in figures:
        assert svg.content_type == "image/svg+xml" and b"<text" not in svg.blob and b"font" not in svg.blob
        expected = darkness(png.blob)
        drawn = darkness(svg_to_bytes(svg.blob.decode(), width=expected.shape[1], dpi=96, skip_system_fonts=True))
        assert np.abs(drawn - expected).max() < 0.25 * expected.max()
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        assert len(set(archive.namelist())) == len(archive.namelist())


@pytest.mark.parametrize("word", ["عملاء", "お客様"])
def test_a_figure_whose_letters_cannot_be_outlined_keeps_its_pixels(word, write, files_of):
    path = write(f"{SCENARIO}report: {{terms: {{customer: [{word}, {word}]}}}}")
    assert {len(parts) for parts in figures_of(files_of(path, "docx")["docx"])} == {1, 2}
