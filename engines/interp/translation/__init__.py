"""From a graph to a Python function."""
