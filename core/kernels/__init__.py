"""Compiled inner loops. They release the GIL and know no borders: windows come already padded."""

from core.home import is_download
from core.kernels.processor import target_common_processor

if is_download():  # This comes before any kernel imports numba.
    target_common_processor()
