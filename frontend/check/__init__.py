"""The checker: the actions of the grammar, which enforce C's constraints and build the tree."""
