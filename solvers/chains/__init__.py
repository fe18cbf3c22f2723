"""Chains that a scenario describes by named states, or by variables and guarded transitions."""
