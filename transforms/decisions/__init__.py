"""The owner's decisions: which of them stand, and what they rule out."""
