"""From a fleet's records to its cannibalization study, and from that to tables."""
