"""The stack frame: its `contents`, and the places in it of the function's `variables`."""
