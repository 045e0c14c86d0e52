"""A network in other forms, for engines and the checker. Nothing here decides controllability."""
