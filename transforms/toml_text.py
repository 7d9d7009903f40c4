"""Any text as TOML, for settings that fleetlife writes or suggests."""

import json
import re
from collections.abc import Iterable


def toml_string(text: str) -> str:
    """JSON's escapes are TOML's, but TOML also forbids DEL."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_sql(text: str) -> str:
    """SQL is full of quotes, so it goes in a literal string where it can."""
    if not text.isprintable() or "'''" in text:
        return toml_string(text)
    return (
        f"'{text}'" if "'" not in text else f"'''{text}'''" if not text.startswith("'") else toml_string(text)
    )


def toml_list(texts: Iterable[str]) -> str:
    return "[" + ", ".join(map(toml_string, texts)) + "]"


def toml_key(text: str) -> str:
    return text if re.fullmatch(r"[A-Za-z0-9_-]+", text) else toml_string(text)


def literal_pattern(text: str) -> str:
    """A pattern that matches this text, whatever wildcards it holds."""
    return re.sub(r"[*?[]", r"[\g<0>]", text)
