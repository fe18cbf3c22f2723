"""Discrete-event simulation, and the statistics that turn a run into figures with intervals."""
