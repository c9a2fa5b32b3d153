"""Register allocation, for any machine that describes its instructions as `backend.machine` does.

`liveness` finds where values live, `webs` joins those that Phis connect, `assign` gives each piece
of a web a register or the stack, `spills` gives out the stack slots, `resolve` adds the moves, and
`check` verifies the result.
"""
