"""The soundness campaign. See docs/soundness.md."""
