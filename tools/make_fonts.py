"""Cuts the report's three faces from Source Sans 3 into templates/fonts.

Fixed faces spare every build the instancing of a variable font, and matplotlib cannot measure one. The OFL
reserves the original name, so the cut faces are called Study Sans.
"""

import shutil
from pathlib import Path

import fontpkg_source_sans_3
from fontTools import subset
from fontTools.ttLib import TTFont
from fontTools.varLib.instancer import instantiateVariableFont

SOURCE = Path(fontpkg_source_sans_3.__file__).parent
TARGET = Path(__file__).resolve().parents[1] / "templates" / "fonts"
FACES = {"Regular": ("", 400), "Bold": ("", 600), "Italic": ("-Italic", 400)}
SIGNS = "2000-206F,2070-209F,20A0-20BF,2122,2190-2193,2212,221E,2248,2260,2264,2265,25A0-25CF,2605,2713,2717"
# The HTML carries its fonts inside, so it gets the smaller set.
COVERAGE = {"ttf": f"20-24F,370-4FF,1E00-1EFF,{SIGNS}", "woff2": f"20-17F,3BC,{SIGNS}"}


def cut(style: str, suffix: str) -> None:
    variant, weight = FACES[style]
    font = TTFont(SOURCE / "files" / f"SourceSans3{variant}[wght].ttf", recalcTimestamp=False)
    subsetter = subset.Subsetter(subset.Options(layout_features=["kern"], hinting=False, name_IDs=[0, 13, 14]))
    subsetter.populate(unicodes=subset.parse_unicodes(COVERAGE[suffix]))
    subsetter.subset(font)
    font = instantiateVariableFont(font, {"wght": weight})
    del font["STAT"]
    for number, name in {1: "Study Sans", 2: style, 4: f"Study Sans {style}", 6: f"StudySans-{style}"}.items():
        font["name"].setName(name, number, 3, 1, 0x409)
    font["OS/2"].usWeightClass = 700 if style == "Bold" else 400
    font.flavor = "woff2" if suffix == "woff2" else None
    font.save(TARGET / f"StudySans-{style}.{suffix}")


if __name__ == "__main__":
    shutil.copy(SOURCE / "LICENSE", TARGET / "OFL.txt")
    for face in FACES:
        for kind in COVERAGE:
            cut(face, kind)
