"""Reads a scenario file into a tree that knows its lines, merged and checked against the schema."""
