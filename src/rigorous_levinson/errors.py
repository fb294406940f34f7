"""The two ways in which a call can fail."""


class InputError(ValueError):
    """Bad input. The message names the cause and the place."""


class ProofError(ArithmeticError):
    """Not proved. The message names the condition that failed, and what to try.

    If a solution runs out of its budget at a point or on a range, `best` may hold its `Values` there, to fewer digits.
    """

    best: object = None
