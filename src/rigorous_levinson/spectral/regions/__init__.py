"""Eigenvalues in a rectangle of the complex plane: the search for what `proof.evans` checks."""
