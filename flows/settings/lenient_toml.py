"""Reads TOML as people save it: in any encoding, with Windows paths, and pasted from a document."""

import re
import tomllib
import unicodedata
from typing import Any

_STRING = r'"(?:[^"\\\n]|\\.)*"'
_PATHS = re.compile(r'^\s*files\s*=\s*(?:\[[^\]]*\]|"[^"\n]*")|"[A-Za-z]:\\[^"\n]*"', re.MULTILINE)
_TYPESET = str.maketrans(dict.fromkeys("“”„‟«»", '"') | dict.fromkeys("‘’‚", "'") | dict.fromkeys("−–", "-"))
_HINTS = (
    (r"=\s*-?\d+(?:[,' ]\d+)+(?:\.\d+)?\s*(?:#|$)", "Write numbers as 30000 or 0.95"),
    (r"=\s*[\d.]+\s*%", "Write a share as 0.95"),
    (r"=\s*\d+[/.]\d+[/.]\d+", "Write dates as 2025-12-31"),
    (r"=\s*(?:True|False|TRUE|FALSE)\b", "Write true or false in lower case"),
    (r"=\s*(?:#|$)", "Give it a value, or remove the line"),
    (r"=\s*[^\s\"'\[{\d]", "Put text in quotation marks"),
    (
        r"^\s*\[+[^\"\]]*[^\w\s.\[\]-]|^\s*\[+[^\"\]]*\w \w|^\s*\[.*[^\0-\x7f]",
        'Quote the name: [fleets."my fleet"]',
    ),
)


def parse_toml(data: bytes) -> dict[str, Any]:
    """Raises `ValueError`, showing the line at fault. Only a line that is not valid is ever mended."""
    text = _PATHS.sub(_as_paths, decoded(data))
    lines = text.split("\n")
    typed = list(lines)
    while True:
        try:
            return tomllib.loads("\n".join(lines))
        except tomllib.TOMLDecodeError as error:
            place = re.search(r"at line (\d+)", str(error))
            at = int(place[1]) - 1 if place else len(lines) - 1
            if (mended := _mended(lines[at])) == lines[at]:
                raise ValueError(_explained(error, typed[at])) from None
            lines[at] = mended


def decoded(data: bytes) -> str:
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        from warehouse.inbox.readers import lines  # it needs polars, which is slow to import

        text = lines.decoded(data)
    return re.sub(r"\r+\n?", "\n", text.replace("\ufeff", "").rstrip("\x1a\0"))


def _as_paths(paths: re.Match[str]) -> str:
    r"""`"exports\new"` is valid TOML, but nobody means a line break by it. An escaped quote is meant."""
    return paths[0] if '\\"' in paths[0] else _literal_backslashes(paths[0])


def _literal_backslashes(text: str) -> str:
    return re.sub(r"'[^'\n]*'|\"[^\"\n]*\"", lambda string: _doubled(string[0]), text)


def _doubled(string: str) -> str:
    if string.startswith("'"):
        return string
    return re.sub(r"\\\\|\\u[0-9a-fA-F]{4}|\\", lambda found: found[0] if found[0][1:] else "\\\\", string)


def _mended(line: str) -> str:
    """Typeset quotes and spaces outside strings become plain; else backslashes are taken as typed."""
    if re.fullmatch(r"\s*```\w*\s*", line):  # the fence of an example, copied with it
        return ""
    plain = re.sub(rf"({_STRING}|'[^']*'|#.*)|[“„«][^\"“”»]*[\"“”»]|[^\0-\x7f]", _plain, line)
    if plain == line and line.partition("#")[0].count('"') % 2:
        plain = line.replace("”", '"')
    return plain if plain != line else _literal_backslashes(line)


def _plain(found: re.Match[str]) -> str:
    if found[1]:
        return found[1]
    if len(found[0]) > 1:
        return f'"{found[0][1:-1]}"'
    is_invisible = unicodedata.category(found[0]) == "Cf"
    return "" if is_invisible else unicodedata.normalize("NFKC", found[0]).translate(_TYPESET)


def _explained(error: tomllib.TOMLDecodeError, line: str) -> str:
    if "overwrite" in str(error) or "twice" in str(error):
        hint = "It is set twice; keep one"
    else:
        hint = next((hint for pattern, hint in _HINTS if re.search(pattern, line)), "Mend that line")
    return f"{error}\n    {line.strip()[:200]}\n{hint}"
