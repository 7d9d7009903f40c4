"""Headers and codes as words, so that `VehicleNo`, `vehicle #` and `VEHICLE_ID` are one name."""

import re
import unicodedata
from functools import cache

_SHORT_FORMS = {
    "id": "no nr num nbr number numero nummer code codigo cod n ref",
    "actual": "act actl",
    "amount": "amt",
    "basic": "bas bsc",
    "cost": "costs cst",
    "date": "dt datetime timestamp",
    "description": "desc descr descrip",
    "department": "dept",
    "equipment": "equip eqp eq eqpt equipt",
    "estimated": "est estimate",
    "hours": "hrs hr hour",
    "labor": "labour lab",
    "location": "loc",
    "maintenance": "maint",
    "odometer": "odo odom",
    "part": "parts",
    "quantity": "qty",
    "total": "tot",
    "vehicle": "veh",
    "work order": "wo workorder",
    "year": "yr",
}
_LONG_FORM = {short: long for long, shorts in _SHORT_FORMS.items() for short in shorts.split()}
_FILLERS = frozenset({"the", "of", "de", "du", "d", "del", "la", "le", "l", "des", "der"})


@cache
def plain_words(text: str) -> tuple[str, ...]:
    """Lower case, without accents, and cut at punctuation and at changes of case."""
    marked = unicodedata.normalize("NFKD", re.sub(r"#|\b[Nn]\.?[°º]", " id ", text))
    plain = unicodedata.normalize("NFC", "".join(c for c in marked if not unicodedata.combining(c)))
    cut = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain)
    return tuple(re.findall(r"[^\W\d_]+|\d+", cut.casefold()))


@cache
def words(header: str) -> tuple[str, ...]:
    """A header's words, with abbreviations spelt out."""
    kept = (_LONG_FORM.get(word, word) for word in plain_words(header) if word not in _FILLERS)
    return tuple(" ".join(kept).split())


@cache
def keys(header: str) -> frozenset[str]:
    """Headers that share a key are the same name, however they are spaced or ordered."""
    joined = ("".join(words(header)), "".join(plain_words(header)), "".join(sorted(words(header))))
    return frozenset(re.sub(r"(?<=..)(no|num|number|nr|nummer|code)$", "id", key) for key in joined)


def mentions(text: tuple[str, ...], phrase: tuple[str, ...]) -> bool:
    """Whether the words hold all of a phrase's. German and Korean join words, so long ones may lie within."""
    return all(
        wanted in text
        or ((len(wanted) >= 7 or not wanted.isascii()) and any(wanted in word for word in text))
        for wanted in phrase
    )


def mentions_any(header: str, phrases: str) -> bool:
    """`phrases` are separated by commas."""
    return any(mentions(words(header), words(phrase)) for phrase in listed(phrases))


def is_any(header: str, phrases: str) -> bool:
    """Whether the header is one of the phrases, and no more."""
    return any(keys(header) & keys(phrase) for phrase in listed(phrases))


@cache
def listed(phrases: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, phrases.split(","))))
