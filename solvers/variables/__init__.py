"""Random variables, and the statistics of any function of them."""
