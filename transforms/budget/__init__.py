"""Actuals and forecasts, by fiscal year and line."""
