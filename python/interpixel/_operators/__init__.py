"""The public operators, and the base that they share."""
