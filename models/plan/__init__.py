"""Which units to replace when: the cost of keeping each, the account, and the optimiser."""
