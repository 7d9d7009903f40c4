"""Errors that are explained to the user, without a traceback."""


class FleetlifeError(Exception):
    """The work could not be done. The message gives the cause and the remedy."""

    exit_status = 1


class UsageError(FleetlifeError):
    """A command or a setting is wrong."""

    exit_status = 2
