"""The keys that make a `[[sources]]` entry a query on a database."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import Field, PrivateAttr, field_validator, model_validator

from flows.settings.base import Section

_OF_A_QUERY = ("query", "name", "watermark", "overlap", "timeout_seconds")
_VARIABLE = re.compile(r"\s*(?:\$env:|[$%])?\{?([^\W\d][\w.-]*)[}%]?\s*")  # also as a shell writes it


class DatabaseSource(Section):
    database_env: str | None = None
    """The environment variable that holds a database's SQLAlchemy URL, for an entry that is a query."""
    query: str | None = None
    """One SELECT statement, in that database's own SQL. Its columns are read as a file's headers are."""
    name: str | None = None
    """Tells two queries on one database apart. The ledger has `VARIABLE:name`; left out, it is `kind`."""
    watermark: str | None = None
    """A column of the query that only grows: the time of a row's last change, its date or its number. Only
    the rows from its highest value on are pulled, less the `overlap`."""
    overlap: int | None = Field(default=None, ge=0, le=10**15)
    """How far below the watermark a pull starts. Left out, 7 days, or 1,000 if the watermark is a number."""
    timeout_seconds: float = Field(default=600, gt=0, le=86_400)
    """A pull is given up after this long, and loads nothing."""
    _pulled_as: str | None = PrivateAttr(None)

    @property
    def pulled_as(self) -> str | None:
        """The name of its pulls in the ledger, where a file has its own."""
        return self._pulled_as

    @model_validator(mode="before")
    @classmethod
    def _files_or_query(cls, entry: Any) -> Any:
        """Checked on the whole entry, whose values no message repeats."""
        if not isinstance(entry, dict):
            return entry
        given = {key for key, value in entry.items() if value is not None}
        if "database_env" not in given:
            if stray := [key for key in _OF_A_QUERY if key in given]:
                raise ValueError(f"`{stray[0]}` needs `database_env`, the variable with the database's URL")
            return entry
        if (variable := _variable_named(entry["database_env"])) is None:
            raise ValueError(
                "`database_env` is the name of an environment variable, such as SHOP_URL. Put the URL in "
                "that variable, so that its password stays out of this file"
            )
        return {"mode": "snapshot"} | entry | {"database_env": variable}

    @field_validator("query", "watermark")
    @classmethod
    def _not_blank(cls, value: str) -> str:
        if not value.strip():
            raise ValueError("it is empty. Fill it in")
        return value.strip()


def without_passwords(variables: Mapping[str, str], settings: dict[str, Any]) -> dict[str, str]:
    """An environment for another program. The settings may be wrong, even in the spelling of a key."""
    entries = settings.get("sources")
    entries = entries if isinstance(entries, list) else [entries]
    pairs = (pair for entry in entries if isinstance(entry, dict) for pair in entry.items())
    names = (_variable_named(value) for key, value in pairs if re.search("(?i)base|env", key))
    urls = {name.upper() for name in names if name}
    secret = urls and urls | {"PGPASSWORD", "MYSQL_PWD"}
    return {name: value for name, value in variables.items() if name.upper() not in secret}


def _variable_named(value: object) -> str | None:
    found = _VARIABLE.fullmatch(value) if isinstance(value, str) else None
    return found[1] if found else None


def name_pulls(sources: Sequence[DatabaseSource]) -> None:
    """A later query that would share an earlier one's name is known by its text."""
    taken: set[str] = set()
    texts: set[object] = set()
    for at, source in enumerate(sources, 1):
        if source.database_env:
            name = f"{source.database_env}:{source.name or getattr(source, 'kind', None) or 'query'}"
            text = name, " ".join((source.query or "").split())
            if name in taken and (source.name or text in texts):
                raise ValueError(f"[[sources]] entry {at} repeats an earlier one, {name}. Give it a `name`")
            suffix = f"-{hashlib.sha256(text[1].encode()).hexdigest()[:6]}" if name in taken else ""
            source._pulled_as = name + suffix
            taken.add(name)
            texts.add(text)
