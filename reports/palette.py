"""Colours made from one accent. Series also differ in lightness and dashes, for grey print and colour-blindness."""

INK = "#22272e"
MUTED = "#5f6771"
RULE = "#d5d9de"
SHADE = "#eef0f2"
CONTRAST = "#c9720a"
FONT = "Study Sans"
DASHES = ("-", (0, (5, 1.6)), (0, (1.2, 1.4)), (0, (6, 1.5, 1.2, 1.5)))


def mix(colour: str, other: str, share: float) -> str:
    """`share` of the way from one colour to the other."""
    pairs = zip(_channels(colour), _channels(other), strict=True)
    return "#" + "".join(f"{round(own + (theirs - own) * share):02x}" for own, theirs in pairs)


def tint(colour: str, share: float) -> str:
    return mix(colour, "#ffffff", share)


def legible(accent: str) -> str:
    """Darkened until text in it has a contrast of 4.5 on white."""
    while _luminance(accent) > 0.183:
        accent = mix(accent, "#000000", 0.06)
    return accent


def line_colours(accent: str) -> list[str]:
    red, green, blue = _channels(accent)
    other = "#1d5c8f" if red > blue + 40 and red > green else CONTRAST
    return [accent, other, MUTED, mix(accent, "#000000", 0.55), tint(accent, 0.35), mix(other, "#000000", 0.35)]


def fill_colours(accent: str) -> list[str]:
    other = line_colours(accent)[1]
    return [tint(accent, 0.1), tint(other, 0.45), tint(accent, 0.68), MUTED, tint(other, 0.78), "#aab0b8"]


def _channels(colour: str) -> list[int]:
    return [int(colour[start : start + 2], 16) for start in (1, 3, 5)]


def _luminance(colour: str) -> float:
    weights = (0.2126, 0.7152, 0.0722)
    return sum(weight * (channel / 255) ** 2.2 for weight, channel in zip(weights, _channels(colour), strict=True))
