"""The compiled loops. They know no laws: every random number is handed to them in an array."""
