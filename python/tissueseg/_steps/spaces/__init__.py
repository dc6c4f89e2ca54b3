"""Registration, and carrying a result onto other grids."""
