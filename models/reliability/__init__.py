"""Reliability of repairable units and of their components, on plain arrays. See docs/reliability.md."""

from models.reliability.api import (
    fit_constant_rate,
    fit_lifetimes,
    fit_log_linear,
    fit_power_law,
    laplace_test,
    lewis_robinson_test,
    mann_test,
    mean_cumulative,
    mean_cumulative_cost,
    mil_hdbk_189_test,
    regress_mcf,
    select_process,
    survey,
)
from models.reliability.change_detection import recent_change
from models.reliability.downtime import operational_availability
from models.reliability.process import Process
from models.reliability.records import Histories, histories
from models.reliability.service_years import replacement_year, yearly_failures

__all__ = [
    "Histories",
    "Process",
    "fit_constant_rate",
    "fit_lifetimes",
    "fit_log_linear",
    "fit_power_law",
    "histories",
    "laplace_test",
    "lewis_robinson_test",
    "mann_test",
    "mean_cumulative",
    "mean_cumulative_cost",
    "mil_hdbk_189_test",
    "operational_availability",
    "recent_change",
    "regress_mcf",
    "replacement_year",
    "select_process",
    "survey",
    "yearly_failures",
]
