"""From networks to formulas and back, each with the way back for its answers."""
