"""Proposes the `[[sources]]` entries for a user's exports, from their headers and values."""
