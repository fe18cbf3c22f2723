"""Numbers, labels and phrases as a person would say them."""
