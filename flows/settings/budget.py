"""Settings of the budget, under `[budget]`."""

from flows.settings.base import Section


class BudgetSettings(Section):
    pass
