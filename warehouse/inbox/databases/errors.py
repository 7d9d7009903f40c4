"""Why a pull failed, in words that hold no password."""

import re
from urllib.parse import quote, quote_plus, unquote, unquote_plus

_IN_AUTHORITY = re.compile(r"://[^:/]*:(.*)@", re.DOTALL)
_AS_OPTION = re.compile(
    r"(?:pass\w*|pwd|secret|token|key)\s*=\s*(?:\{(.*?)\}|'(.*?)'|([^&;]*))", re.IGNORECASE
)
_LONGEST = 300


class PullError(Exception):
    """The message gives the cause and the remedy, without the source's name. It is safe to store."""

    def __init__(self, problem: str, *, may_pass: bool = False, is_of_login: bool = False) -> None:
        super().__init__(problem)
        self.may_pass, self.is_of_login = may_pass, is_of_login


def driver_words(error: BaseException, url: str) -> str:
    """What the driver said, on one line. Some repeat the whole URL, or the part that they could not parse."""
    cause = getattr(error, "orig", None) or error
    said = (" ".join(map(str, cause.args)) if len(cause.args) == 2 else str(cause)).replace(url, "***")
    for secret in _secrets(url):
        said = said.replace(secret, "***")
    said = " ".join(said.partition("\nLINE ")[0].split())
    return said[:_LONGEST].rstrip(".") or type(error).__name__


def _secrets(url: str) -> list[str]:
    """Each password in each spelling, longest first."""
    found = set(_IN_AUTHORITY.findall(url))
    for text in (url, unquote_plus(url)):
        found.update("".join(groups) for groups in _AS_OPTION.findall(text))
    found |= {piece for secret in found for piece in re.split("[@/?#:]", secret) if len(piece) > 3}
    found |= {spell(secret) for secret in found for spell in (unquote, unquote_plus)}
    found |= {spell(secret) for secret in found for spell in (quote, quote_plus)}
    return sorted(filter(None, found), key=len, reverse=True)
