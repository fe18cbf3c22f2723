"""Networks whose state probabilities are a product of one factor for each station."""
