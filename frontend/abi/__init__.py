"""What C means on each target, a file to each: its types, its macros, how structs travel."""

from graftcc.frontend.abi.interface import Abi
from graftcc.ir import Target


def abi_of(target: Target) -> Abi:
    abi: Abi = target.module_in(__name__).ABI
    return abi
