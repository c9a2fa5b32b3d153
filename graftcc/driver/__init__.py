"""From a command line to objects and programs."""
