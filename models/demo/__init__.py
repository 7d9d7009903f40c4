"""The fleets that `fleetlife demo` draws. Nothing here is public."""

__all__: list[str] = []
