"""Why the budget is not what it was: causes with amounts that add up."""
