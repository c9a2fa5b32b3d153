"""Warnings about valid programs that are probably wrong.

`table` has the names and groups. Each file in `checks` is a topic, which `selection` imports only
when one of its warnings is on. A check follows a production of the grammar or an event of the
checker, and so sees the operands as they were written beside the typed tree that they became.
"""
