"""Keeps users' text as text, wherever it is shown."""

import re

FORMULA_START = r"^\s*[=+\-@]|^[\t\r]"


def inert(text: str) -> str:
    """Text for a CSV cell. A spreadsheet would run what starts like a formula, so that gets an apostrophe."""
    return f"'{text}" if re.match(FORMULA_START, text) else text


def printable(text: str) -> str:
    """One line that cannot steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)
