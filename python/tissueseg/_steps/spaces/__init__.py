"""Registration, and carrying a result onto other grids. All of it builds on SimpleITK."""
