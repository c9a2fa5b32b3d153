"""Declarations and definitions (C11 6.7 and 6.9)."""
