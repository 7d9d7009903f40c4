"""Telling wear from prices, warranties, groups of units and the calendar."""
