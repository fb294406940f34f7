"""Trusted: text and sympy into an exact system."""
