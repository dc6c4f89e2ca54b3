"""Corrections of shading that run before a method."""
