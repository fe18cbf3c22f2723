"""Networks of queues: product form, a generator matrix, and simulation."""
