"""Shapes the records into the arrays of the forecasts, and those into tables."""
