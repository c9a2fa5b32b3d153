"""From a selected graph to blocks of machine instructions on values.

`blocks` walks the graph, in the order and with the weights that `frequency` and `schedule` give.
A machine completes `writer.Writer` and `calls.Calls` with its own instructions.
"""
