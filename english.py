"""Wording that the messages of every layer share."""


def count_of(count: int, noun: str) -> str:
    """Such as '1 state' or '1,200 states', for a noun whose plural takes an s."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
