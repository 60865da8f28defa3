"""Kernels that allocate nothing."""

from typing import Any, cast

from spanrank.compiled import Function, kernel


def loop(function: Function) -> Function:
    """A kernel whose arrays all come from its caller. It counts no references, so it compiles and runs faster.

    It can neither make nor return an array, and it divides by zero as NumPy does.
    """
    compiled: Any = kernel(function)
    compiled.targetoptions.update(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)
    return cast(Function, compiled)
