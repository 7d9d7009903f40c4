"""Forecasts that are weighted, and whose ranges are sized, by their own backtest."""

from models.forecast.totals import Range, total_range

__all__ = ["Range", "total_range"]
