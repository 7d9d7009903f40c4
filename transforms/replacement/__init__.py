"""Frames for the replacement policies of components."""
