"""The stack frame: what lies where in it."""
