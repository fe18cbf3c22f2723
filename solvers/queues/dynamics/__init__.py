"""How a single queue behaves in time: transients, first passage, busy periods and departures."""
