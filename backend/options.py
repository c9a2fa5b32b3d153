"""What flags decide about the machine code."""

from __future__ import annotations

from typing import Literal, NamedTuple


class Options(NamedTuple):
    pic: bool = False
    debug: bool = False
    optimize: bool = True
    check_allocation: bool = False
    #: Which functions keep a frame pointer that they do not need.
    frame_pointer: Literal["none", "callers", "all"] = "none"
    function_sections: bool = False
    data_sections: bool = False
    #: Which functions get a canary, as -fstack-protector and its variants choose them.
    stack_protector: Literal["none", "explicit", "arrays", "strong", "all"] = "none"
    #: The size from which a character array counts for "arrays".
    protected_buffer_size: int = 8
    stack_clash_protection: bool = False
    #: As -fcf-protection= names them.
    control_flow_protection: Literal["none", "branch", "return", "full"] = "none"
    #: Whether a call that may leave the module goes through the PLT, and not straight to the GOT.
    plt: bool = True
    jump_tables: bool = True
    tail_calls: bool = True
    #: Whether call frame information is there at run time, and not only for debuggers.
    unwind_tables: bool = True
    dwarf_version: int = 5
    zeros_in_bss: bool = True
    #: The least alignment of a function, if a flag asks for one.
    function_alignment: int = 1
    #: The thread-local storage model, as -ftls-model= names it, where it is not the usual one.
    tls_model: str | None = None
    #: (old, new) beginnings of the paths in debug information. Of several that fit, the last wins.
    prefix_maps: tuple[tuple[str, str], ...] = ()

    @property
    def tracks_branches(self) -> bool:
        """Whether code is to be marked where an indirect call or jump may arrive."""
        return self.control_flow_protection in ("branch", "full")
