"""Shapes the use of parts into the arrays of the spares models, and those into tables."""
