"""Following a strategy while the plan runs."""
