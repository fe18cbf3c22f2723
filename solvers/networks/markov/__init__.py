"""Networks solved as a Markov chain on the states of all their stations."""
