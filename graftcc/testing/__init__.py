"""Running programs every way: diff, compare, blame and fuzz."""
