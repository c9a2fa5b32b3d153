"""Two ways to run a graph without our back end, each a witness for the other and for it."""
