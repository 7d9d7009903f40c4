"""Any text as TOML, for settings that fleetlife writes or suggests."""

import json
import re
from collections.abc import Iterable


def toml_string(text: str) -> str:
    """JSON's escapes are TOML's, but TOML also forbids DEL."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_list(texts: Iterable[str]) -> str:
    return "[" + ", ".join(map(toml_string, texts)) + "]"


def toml_key(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else toml_string(text)


def literal_pattern(text: str) -> str:
    """A pattern that matches this text, whatever wildcards it holds."""
    return re.sub(r"[*?[]", r"[\g<0>]", text)
