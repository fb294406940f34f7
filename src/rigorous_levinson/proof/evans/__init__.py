"""The Evans function of an eigenvalue problem, and the count of its zeros in a rectangle."""
