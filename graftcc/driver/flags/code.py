"""The flags that decide which code is made of a program."""

from __future__ import annotations

from graftcc.driver.flags.rows import Fields, Given, choice, its_value, row, switch, topic


def _alignment(given: Given) -> int:
    """Further numbers, after colons, only excuse some functions from it."""
    wanted = int(given.value.partition(":")[0])
    if not 0 <= wanted <= 2**16:
        raise ValueError
    return 1 << max(wanted - 1, 0).bit_length()


TOPICS = [
    topic(
        "honoured",
        "[graftcc's own](commands.md)",
        row("--target+ -target_", triple=its_value),
        row("--rules+", rule_files=lambda given: (given.value,)),
        row("--without+", without=lambda given: tuple(given.value.split(","))),
    ),
    topic(
        "honoured",
        "Code for a shared library, or else for an executable that may be position-independent",
        row("-fPIC", pic=True, pic_level=2),
        row("-fpic", pic=True, pic_level=1),
        row("-fPIE", pic=False, pic_level=2),
        row("-fpie", pic=False, pic_level=1),
        row("-fno-PIC -fno-pic", pic=False, pic_level=0),
        row("-fno-PIE -fno-pie", pic_level=0),
    ),
    topic(
        "honoured",
        "Optimizations whose absence a build may count on",
        switch("-finline", "inlining"),
        switch("-foptimize-sibling-calls", "tail_calls"),
        switch("-fjump-tables", "jump_tables"),
        switch("-ftree-loop-distribute-patterns", "fill_loops"),
    ),
    topic(
        "honoured",
        "Hardening",
        row("-fstack-protector", stack_protector="arrays"),
        choice("-fstack-protector-", ("strong", "all", "explicit"), "stack_protector"),
        row("-fno-stack-protector", stack_protector="none"),
        row("--param=ssp-buffer-size=*", protected_buffer_size=lambda given: int(given.value)),
        switch("-fstack-clash-protection", "stack_clash_protection"),
        switch("-fplt", "plt"),
    ),
    topic(
        "honoured",
        "Walking the stack",
        switch("-fomit-frame-pointer", "omits_frame_pointer"),
        switch("-fasynchronous-unwind-tables", "asynchronous_tables"),
        switch("-funwind-tables", "unwind_tables"),
    ),
    topic(
        "honoured",
        "Where code and data are put",
        switch("-ffunction-sections", "function_sections"),
        switch("-fdata-sections", "data_sections"),
        switch("-fzero-initialized-in-bss", "zeros_in_bss"),
        row("-falign-functions=*", function_alignment=_alignment),
        row("-falign-functions", function_alignment=16),
        row("-fno-align-functions", function_alignment=1),
        choice(
            "-ftls-model=",
            ("global-dynamic", "local-dynamic", "initial-exec", "local-exec"),
            "tls_model",
        ),
    ),
]


def conclude(fields: Fields) -> None:
    if fields.get("shared"):
        fields["pic"] = True
    if not fields.get("omits_frame_pointer", True):
        fields["frame_pointer"] = "callers" if fields.get("omits_leaf_frame_pointer") else "all"
    if fields.get("asynchronous_tables", True) or fields.get("exceptions"):
        fields["unwind_tables"] = True
    fields.setdefault("unwind_tables", False)
    if not fields.get("tail_calls", True):
        fields["without"] += ("remove_tail_recursion", "expose_tail_calls")
    if not fields.get("fill_loops", True):
        fields["without"] += ("replace_fill_loops",)
