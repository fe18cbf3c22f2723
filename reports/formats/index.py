"""The page that lists a folder's studies."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from .environment import render


def write_index(listing: Mapping[str, Any]) -> bytes:
    """From the same data as index.json."""
    return render("index.html", {**listing, "quote": quote}).encode()
