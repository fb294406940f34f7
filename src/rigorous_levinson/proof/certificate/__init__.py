"""Certificates: read a file strictly, and prove its claim again with no search. See docs/certificates.md."""
