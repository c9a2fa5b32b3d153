"""The lowering: from the typed tree to graphs in SSA form."""
