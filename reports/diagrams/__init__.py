"""Drawings of queues, networks and chains."""
