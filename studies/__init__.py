"""Asks a compiled scenario for cases: costs, targets, optima, sweeps and schedules."""
