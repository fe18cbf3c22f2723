"""Queues whose number present moves one step at a time, at exponential rates."""
