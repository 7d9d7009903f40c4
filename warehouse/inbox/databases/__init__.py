"""Pulls rows from the maintenance system's own database."""
