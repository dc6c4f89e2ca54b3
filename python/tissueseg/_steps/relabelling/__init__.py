"""Changes to the labels after a fit."""
