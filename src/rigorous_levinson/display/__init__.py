"""Not trusted: tables, LaTeX and pictures."""
