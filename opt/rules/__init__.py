"""The value rules, a file to a topic. `graftcc prove` checks every one of them.

Together they keep the graph in one form, on which the passes count: a constant is the right
operand, it is added last, and every Cond and Select asks a comparison.
"""
