"""Saved operators, and files that are written safely."""
