"""Turns YAML into a checked scenario, and its model into a solver call."""
