"""Shapes synthetic fleets into the exports that their owner would have."""
