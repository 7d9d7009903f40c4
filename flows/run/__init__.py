"""One run. `runner` has it from start to end; the other modules are its tools."""
