"""The guesses that `init` has marked in the settings file, and that the user has not yet confirmed."""

import re
from collections.abc import Iterator

Assumption = tuple[int, str, str]  # its line, the key below it, and its words


def assumptions_in(text: str) -> Iterator[Assumption]:
    """The ASSUMED comments of the `[[sources]]` entries. Each ends at a bare `#`, an indent or a setting."""
    for found in re.finditer(
        r"^[ \t]*# ?ASSUMED: ?(.*(?:\n# (?!ASSUMED:|CONFIRMED:)\S.*)*)", text, re.MULTILINE
    ):
        before, after = text[: found.start()], text[found.end() :]
        table = re.findall(r"^[ \t]*\[+ *(\w+)(\.?)", before, re.MULTILINE)[-1:]
        if table and table[0][0] == "sources":
            key = None if table[0][1] else re.match(r"(?:\n# .*)*\n(\w+) *=", after)
            yield before.count("\n") + 1, key[1] if key else "", " ".join(found[1].replace("\n#", "").split())
