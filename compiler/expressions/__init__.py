"""The expression language: syntax, units, dimensions and evaluation."""
