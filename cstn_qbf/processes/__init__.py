"""Child processes: work that can be stopped at once, and whose crash harms nobody."""
