"""A discrete-event simulation of a fleet that may take parts from some units to mend others."""

from models.cannibalization.measures import Estimate, Outcome
from models.cannibalization.scenario import Scenario
from models.cannibalization.study import Study, simulate
from models.cannibalization.worth import Worth, worth_in_spares

__all__ = ["Estimate", "Outcome", "Scenario", "Study", "Worth", "simulate", "worth_in_spares"]
