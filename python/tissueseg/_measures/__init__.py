"""What is derived from a result. Each measure is one module, and has one line in the catalogue."""
