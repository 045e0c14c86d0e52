"""Plain data that every other package shares. Nothing here decides controllability."""
