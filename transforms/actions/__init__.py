"""Gathers the recommendations of every analysis."""
