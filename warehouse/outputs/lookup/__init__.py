"""One unit's record, for `fleetlife unit` and for `out/units.html`."""
