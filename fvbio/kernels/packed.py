"""Arguments that a kernel is given again and again, converted once.

numba looks over every array at every call, which for dozens of them takes longer than a short
kernel does. A kernel finds what was packed in `packed.value`. The arrays are not copied.
"""

from typing import Any

from numba import types
from numba.experimental import structref

from fvbio.kernels.jit import kernel


@structref.register
class _PackedType(types.StructRef):
    pass


class Packed(structref.StructRefProxy):
    value: Any  # inside kernels only


structref.define_proxy(Packed, _PackedType, ["value"])


@kernel
def pack(value: Any) -> Packed:
    return Packed(value)
