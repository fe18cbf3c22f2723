"""Reads users' CSV and xlsx files."""
