"""The program's objects, and the checks of every access to them."""
