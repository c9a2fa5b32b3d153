"""The way to machine code and back."""
