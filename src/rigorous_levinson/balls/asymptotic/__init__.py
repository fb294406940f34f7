"""Functions on a half-line [X, oo): exact asymptotic series, and Taylor models at infinity."""
