"""Which units to replace when: the cost of keeping each, the queue, and the optimiser."""
