"""Trusted: one theorem a file. docs/theory.md proves each of them."""
