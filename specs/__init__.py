"""The JSON Schema of a scenario, and example scenarios."""
