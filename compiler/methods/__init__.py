"""Chooses how a model is solved."""
