"""Has numba compile for the processors that a download's ready-made kernels are made for."""

import os

_FEATURES = (
    "avx", "avx2", "bmi", "bmi2", "cx16", "f16c", "fma", "lzcnt", "movbe", "popcnt", "sse3",
    "sse4.1", "sse4.2", "ssse3", "xsave",
)  # fmt: skip
"""The features of x86-64-v3, which Intel's and AMD's processors have had since 2013 and 2015."""


def target_common_processor() -> None:
    """Sets numba's target to x86-64-v3, if this processor can run that. Others compile their own.

    It has an effect only before numba is imported, and leaves a target that the user has set.
    """
    from llvmlite.binding import get_host_cpu_features

    try:
        features = get_host_cpu_features()
    except RuntimeError:  # LLVM cannot tell.
        return
    if all(map(features.get, _FEATURES)) and "NUMBA_CPU_NAME" not in os.environ:
        os.environ["NUMBA_CPU_NAME"] = "x86-64-v3"
        os.environ["NUMBA_CPU_FEATURES"] = ",".join(f"+{each}" for each in _FEATURES)
