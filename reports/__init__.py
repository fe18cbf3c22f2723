"""Turns results into sentences, tables and charts, and those into HTML, PDF and xlsx."""
