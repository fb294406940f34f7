"""Worked examples of the trusted lemmas, sharp enough to show any term that is missing. See docs/soundness.md."""
