"""Passes over values alone, which leave control flow and memory as they are."""
