"""Passes that reshape loops and move code out of them."""
