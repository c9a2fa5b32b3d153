"""What C means on each target, a file to each: its types, its macros, how structs travel."""
