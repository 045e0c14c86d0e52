"""For people to read: terminal text, drawings and pages."""
