"""What the C standard promises about the functions of its library."""

from __future__ import annotations

from graftcc.ir import Graph, Node, Signature
from graftcc.ir.modes import I32, I64, POINTER
from graftcc.ir.ops import Call, SymConst


def _for_floats_too(names: str) -> list[str]:
    return [name + suffix for name in names.split() for suffix in ("", "f")]


#: These give the same on every call in a thread. glibc's `errno` and `isalpha` are made of them.
CONSTANT = frozenset(
    ("__errno_location", "__ctype_b_loc", "__ctype_tolower_loc", "__ctype_toupper_loc")
)
READ_ONLY = CONSTANT.union(
    ("strlen", "strcmp", "strncmp", "strchr", "strrchr", "strstr", "strspn", "strcspn", "strpbrk"),
    ("memcmp", "memchr", "tolower", "toupper"),
    _for_floats_too("floor ceil trunc round fmin fmax copysign"),
)
#: These write nothing but `errno`.
SETS_ERRNO = frozenset(
    _for_floats_too("sqrt cbrt hypot pow exp exp2 log log2 log10 fmod ldexp")
    + _for_floats_too("sin cos tan asin acos atan atan2 sinh cosh tanh")
)
#: What these return overlaps no other object.
ALLOCATORS = frozenset(("malloc", "calloc"))

MEMCPY = Signature((POINTER, POINTER, I64), (POINTER,))
MEMSET = Signature((POINTER, I32, I64), (POINTER,))


def library_function(call: Node) -> str | None:
    """The function of the library that is called, if it is one."""
    callee = call.operands[1]
    return callee.attributes[0].library if callee.op is SymConst else None


def library_calls(graph: Graph) -> list[tuple[str, Node]]:
    """Each direct call of a function of the library, with that function's name."""
    return [
        (name, call)
        for node in graph.start_block.members
        if node.op is SymConst and (name := node.attributes[0].library)
        for call in node.users
        if call.op is Call and call.operands[1] is node
    ]
