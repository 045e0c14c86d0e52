"""Other people's checkers, programs or Python functions, as engines."""
