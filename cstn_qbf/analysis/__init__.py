"""What is built on verdicts: other kinds of controllability, explanations and execution."""
