"""Frames for the reliability models, and tables from their results."""
