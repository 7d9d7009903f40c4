"""Frames for economic and useful life, repair limits, the replacement plan and the unit outlook."""
