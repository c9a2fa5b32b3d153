"""What -g adds to a module: the `source`'s types and variables, and `notes` on their values.

None of it is an operand of any node, so it cannot change the code. IR text leaves it out.
"""
