"""Finds the best design among the choices that a scenario allows."""
