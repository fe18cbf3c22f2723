"""Finds scenarios, skips unchanged ones, runs workers and writes their files atomically."""
