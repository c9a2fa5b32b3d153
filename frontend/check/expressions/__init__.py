"""Expressions (C11 6.3, 6.5 and 6.6), and GNU C's builtins."""
