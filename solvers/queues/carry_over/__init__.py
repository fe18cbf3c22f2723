"""A birth-death queue run through a schedule, each row inheriting the customers of the one before."""
