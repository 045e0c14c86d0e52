"""Several engines on one problem: their verdicts compared, and any dispute settled and shrunk."""
