"""When things run: the command line, settings, the list of stages and the Prefect flow."""
