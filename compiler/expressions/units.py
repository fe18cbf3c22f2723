"""Units of time and their spellings."""

SECONDS = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0, "week": 604800.0, "year": 31536000.0}

_SPELLINGS = {
    "ms": "ms msec msecs millisecond milliseconds",
    "s": "s sec secs second seconds",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "d": "d day days",
    "week": "wk wks week weeks",
    "year": "yr yrs year years",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def unit_named(word: str) -> str | None:
    return _UNITS.get(word.strip().lower())


def unknown_unit(word: str) -> str:
    if word.lower() == "m":
        return "'m' could be minutes or months; write 'min', or a number of days"
    if word.lower() in ("month", "months"):
        return "months differ in length; write a number of days, such as '30 d'"
    return f"'{word}' is not a unit of time; use one of {', '.join(SECONDS)}"
