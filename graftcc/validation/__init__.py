"""`validate`: compiles a module, and has `prove.validation` decide each step that it took.

history (the steps) -> checking (spans, and the one to blame) -> replay (on the interpreter)
"""
