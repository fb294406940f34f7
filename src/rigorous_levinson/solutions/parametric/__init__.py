"""Not trusted: tight enclosures for parameters in ranges, and derivatives by a parameter."""
