"""The replacement plan and the repair limits that agree with it."""
