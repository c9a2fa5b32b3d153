"""Every attribute that gcc has, in its class. Those of one machine are in its file in `abi`.

Any other is unknown, and draws a warning.
"""

from typing import Literal

Class = Literal["honoured", "without effect", "ignored", "refused"]


def classified(names: dict[Class, str]) -> dict[str, Class]:
    return {name: class_ for class_, words in names.items() for name in words.split()}


#: These are honoured by the checks for warnings alone.
REMARKS = frozenset(
    """const deprecated fallthrough format nonnull pure sentinel unused
    warn_unused_result""".split()  # noqa: SIM905
)
ATTRIBUTES = classified(
    {
        "honoured": f"""
            alias aligned always_inline cleanup cold common constructor copy destructor error
            gnu_inline mode no_stack_protector nocommon noinit noinline noipa noreturn
            optimize packed persistent retain returns_twice section stack_protect tls_model
            transparent_union used vector_size visibility volatile warning weak weakref
            {" ".join(REMARKS)}""",
        # These guide warnings, optimizations or instrumentation that we do not have, so that a
        # correct program does the same without them.
        "without effect": """
            access alloc_align alloc_size artificial assume assume_aligned counted_by
            designated_init externally_visible fd_arg fd_arg_read fd_arg_write flatten format_arg
            hot leaf malloc may_alias no_address_safety_analysis no_icf no_instrument_function
            no_profile_instrument_function no_reorder no_sanitize no_sanitize_address
            no_sanitize_coverage no_sanitize_thread no_sanitize_undefined no_split_stack
            no_stack_limit noclone nonstring noplt nothrow null_terminated_string_arg
            objc_nullability objc_root_class returns_nonnull strict_flex_array tainted_args target
            target_clones transaction_callable transaction_may_cancel_outer transaction_pure
            transaction_safe transaction_safe_dynamic transaction_unsafe transaction_wrap
            unavailable uninitialized warn_if_not_aligned warn_unused""",
        # The program still does the same, but its code lacks what was asked for: hence a warning.
        "ignored": "patchable_function_entry simd zero_call_used_regs",
        "refused": "ifunc naked scalar_storage_order signed_bool_precision symver vector_mask",
    }
)
#: `__has_attribute` denies these, because code that finds them goes on to use vectors. It denies
#: those of a machine too.
UNADVERTISED = ("target", "target_clones", "vector_size")

VISIBILITIES = ("default", "hidden", "protected", "internal")
#: Finds an option of the attribute or pragma `optimize` that asks for what FENV_ACCESS does.
FLOAT_ENVIRONMENT_OPTION = r"(?<!no-)(?:rounding-math|trapping-math|signaling-nans)"
