"""`files` and `sheet` patterns that tomorrow's export will match, and that no other kind of export does."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import PurePosixPath

from transforms.toml_text import literal_pattern

_CALENDAR = """jan(uary?)? feb(ruary?)? mar(ch)? märz apr(il)? ma[iy] jun[ei]? jul[iy]? aug(ust)?
    sep(t|tember)? o[ck]t(ober)? nov(ember)? de[cz](ember)? (mon|tues|wednes|thurs|fri|satur|sun)day
    [qh][1-4] fy\\d+ v\\d+ k?w\\d+ copy final"""
_WORDS = "|".join(_CALENDAR.split())
_TOKEN = rf"\d+(T\d+Z?)?|\d*({_WORDS})\d*|[0-9a-f]{{8}}-[0-9a-f-]{{27}}|(?=[a-f]*\d)[0-9a-f]{{8,}}"
# IW39 is a name; 2024, 03, March and a download's random id change from one export to the next.
_CHANGING = rf"(?<![a-z0-9])({_TOKEN})(?![a-z0-9])|\d\d?({_WORDS})\d+|\d{{4,}}(T\d+Z?)?|\d+$"
_STAMP = re.compile(rf"[\s_\-.(]*(({_CHANGING})[년월일]?[\s_\-.()]*)+", re.IGNORECASE | re.ASCII)


def file_pattern(name: str, others: Sequence[str]) -> list[str]:
    """The widest patterns for a name that match none of the others."""
    path = PurePosixPath(name)
    suffix = "".join(path.suffixes[-2:]) if path.suffix.lower() == ".gz" else path.suffix
    suffix = suffix if re.fullmatch(r"(\.[A-Za-z]+)+", suffix) else ""
    stem = path.name.removesuffix(suffix)
    wide = _general(stem).removesuffix("*") + "*" + suffix
    renamed = [_exact(path.name), f"{_exact(stem)}?[0-9(]*{suffix}"]
    narrow = [_numbered(stem) + suffix] if re.search(r"\d", stem) else renamed
    is_all_digits = wide == f"*{suffix}" and narrow == [f"[0-9]*{suffix}"]
    choices = (narrow if is_all_digits else [wide], narrow, [f"{_exact(stem)}*{suffix}"])
    return next((choice for choice in choices if not _catches(choice, others)), [_exact(name)])


def sheet_pattern(name: str, others: Sequence[str]) -> str:
    name = name.strip()
    choices = (_general(name), _numbered(name))
    return next((c for c in choices if c != "*" and not _catches([c], others)), _exact(name))


def _general(text: str) -> str:
    return "*".join(map(_exact, _STAMP.sub("\0", text).split("\0")))


def _numbered(text: str) -> str:
    return "[0-9]*".join(map(_exact, re.split(r"\d(?:[\d_\-. ]*\d)?", text)))


def _exact(text: str) -> str:
    """In `files` a backslash ends a folder's name, so whatever would need one is matched by `?`."""
    return re.sub(r'[\\"\x00-\x1f\x7f]', "?", literal_pattern(text))


def _catches(patterns: Sequence[str], names: Sequence[str]) -> bool:
    forms = {form.casefold() for name in names for form in (name.strip(), PurePosixPath(name).name)}
    return any(fnmatchcase(form, pattern.casefold()) for pattern in patterns for form in forms)
