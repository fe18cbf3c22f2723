"""Queues with general laws that have a theory of their own."""
