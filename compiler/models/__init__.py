"""Compiles each kind of model once, so that a case only binds parameters."""
