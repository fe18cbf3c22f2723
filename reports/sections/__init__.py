"""The sections of a study. Each takes the results and gives blocks; one with nothing to say gives none."""
