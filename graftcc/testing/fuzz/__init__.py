"""Fuzzing: write random programs, run them every way, and shrink and blame what goes wrong."""
