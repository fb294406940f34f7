"""Not trusted: the users' questions. These modules choose the start, order and precision, and try again."""
