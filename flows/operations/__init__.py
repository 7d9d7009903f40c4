"""What an unattended run needs around it: a Prefect server, a schedule, Dask, and someone told."""
