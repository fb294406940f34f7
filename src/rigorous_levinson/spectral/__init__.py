"""Eigenvalues, the m-function, and many values at once. Nothing here is trusted."""
