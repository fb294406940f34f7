"""The two ways in which a call can fail."""


class InputError(ValueError):
    """Bad input. The message names the cause and the place."""


class ProofError(ArithmeticError):
    """Not proved. The message names the condition that failed, and what to try."""
