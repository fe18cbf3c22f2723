"""Charts: described by plain data, and drawn only when a page needs them."""
