"""Not trusted: the choice of the steps and orders that `proof` checks."""
