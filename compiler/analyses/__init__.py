"""Compiles what a scenario asks of its model: optima, sweeps, schedules and the like."""
