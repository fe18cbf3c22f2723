"""Numerics for any continuous-time Markov chain."""
