"""Settings of what is told apart from wear."""

from pydantic import Field, PositiveFloat

from flows.settings.base import Section


class RatesSettings(Section):
    compare_by: tuple[str, ...] | None = None
    """The roster's own columns by which units differ, such as `["make", "depot"]`; `[]` for none. Left
    out, they are those that the records support."""
    warranty_years: float | None = Field(default=None, ge=0, le=50)
    """The years for which a new unit's repairs are covered; 0 for no warranty. With neither this nor
    `warranty_usage`, a warranty is looked for in the records."""
    warranty_usage: PositiveFloat | None = None
    """The age on the fleet's clock at which the warranty ends, if that comes first."""
