"""Laws of times between arrivals, of service and of patience."""
