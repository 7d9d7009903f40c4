"""One short module per stage: it reads tables, calls transforms and models, and returns tables."""
