"""Queues whose arrivals and services pass through exponential phases, and so form a Markov chain in levels."""
