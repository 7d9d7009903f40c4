"""How files are read: the `[[sources]]` entries."""

from flows.settings.base import Section


class Source(Section):
    files: str
