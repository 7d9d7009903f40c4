"""Frames in, frames out: typing, meters, windows, histories and cost bins."""
