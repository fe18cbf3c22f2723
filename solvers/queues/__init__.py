"""A single queue."""
