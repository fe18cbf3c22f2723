"""Busy periods, idle periods and departures of one server with general laws."""
