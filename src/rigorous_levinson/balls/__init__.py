"""Trusted: numbers and functions as balls, Taylor models and expansions at infinity."""
