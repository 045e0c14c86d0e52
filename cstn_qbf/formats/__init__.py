"""One module a format: text in, model out, and back. `files` is the way in."""
