"""Laws and numerics: numbers and arrays in, a solution out."""
