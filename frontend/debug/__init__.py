"""With -g: `types` describes C's types, and `recording` what the variables hold at each node."""
