"""Finds which encoding a file's bytes are in."""

import codecs
import re
from collections.abc import Iterable

from warehouse.inbox.readers.limits import Unreadable
from warehouse.tables.row_text import LENIENT, MIXED, is_unicode

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp932", "gb18030", "cp950", "cp949", "cp1253", "cp1255", "cp1256", "cp874"]
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\xff]*")
_SAMPLE_WORDS = 3000
# What Polish, Czech and Turkish look like when read as Western European.
_CENTRAL = re.compile(r"[a-z][³¹¿œŸ¾][a-zêó]|[a-z]{3}¹|ì[a-z]|ø[íáe]z?[^\W\d]*[íáýìù]|øí|[a-z]ù[a-z]|è[íá]")
_TURKISH = re.compile(r"[a-zçöü][ðþ][ýiü]|ý[þð]|[a-z]ý[a-z]{1,2}ý")


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, by the mark or else by where the zero bytes fall."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) / 10, 10 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def narrow_encoding(blocks: Iterable[bytes], stated: str | None) -> str:
    """The encoding of whole lines of bytes. Valid UTF-8 is never an accident, so it outranks `stated`."""
    words: list[bytes] = []
    has_unicode = False
    for block in blocks:
        if block.isascii():
            continue
        if _decodes(block, "utf-8"):
            has_unicode = True
        elif len(words) < _SAMPLE_WORDS:
            found = zip(range(_SAMPLE_WORDS), _FOREIGN_WORD.finditer(block), strict=False)
            words += (match[0] for _, match in found)
    if not words:
        return "utf-8"
    if stated and not is_unicode(stated):
        return stated
    valid = sum(len(word) for word in words if _decodes(word, "utf-8"))
    if has_unicode or valid > sum(map(len, words)) / 2:
        return MIXED
    return _code_page(words)


def decoder(encoding: str) -> codecs.IncrementalDecoder:
    """A decoder that passes undefined bytes where that can be undone, and else raises."""
    is_lenient = encoding == MIXED or encoding.startswith("cp125")
    name = "utf-8" if encoding == MIXED else encoding
    return codecs.getincrementaldecoder(name)(LENIENT if is_lenient else "strict")


def not_in(encoding: str, line: int) -> Unreadable:
    return Unreadable(
        f"the text after line {line:,} is not valid {encoding}. Save it as UTF-8, or set `encoding` in its "
        "[[sources]] entry."
    )


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _code_page(words: list[bytes]) -> str:
    """Statistical detectors fail on a few words, so the commonest cases are told by their shape."""
    sample = b" ".join(words)
    if _is_korean(sample):
        return "cp949"
    if _is_japanese(sample):
        return "cp932"
    long_words = b"".join(word for word in words if len(word) > 2)
    if sum(byte > 127 for byte in long_words) <= 0.55 * len(long_words):
        western = sample.decode("cp1252", "replace")
        return "cp1254" if _TURKISH.search(western) else "cp1250" if _CENTRAL.search(western) else "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best()
    return codecs.lookup(best.encoding).name if best else "cp1252"


def _is_japanese(sample: bytes) -> bool:
    foreign = [letter for letter in sample.decode("cp932", "replace") if not letter.isascii()]
    return "\ufffd" not in foreign and sum("ぁ" <= letter <= "ヶ" for letter in foreign) >= 0.2 * len(foreign)


def _is_korean(sample: bytes) -> bool:
    """Nearly all of it is the 2,350 everyday syllables."""
    foreign = [letter for letter in sample.decode("cp949", "replace") if not letter.isascii()]
    common = sum("가" <= letter <= "힣" and len(letter.encode("euc_kr")) == 2 for letter in foreign)
    return "\ufffd" not in foreign and common >= 0.85 * len(foreign)
