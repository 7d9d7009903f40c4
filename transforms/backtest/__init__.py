"""The forecast as it would have been made in past years, against what came."""
