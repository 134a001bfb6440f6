"""A whole water column as one value inside a kernel.

A kernel takes `lanes = Lanes(width, dtype)` as an argument and uses it in place of a last `:`:

    @kernel
    def decay(state, rate, days, lanes):
        for node in range(len(state)):
            state[node, 0, lanes] *= exp(-days * rate[node, lanes])

Arrays must be C-ordered floats exactly that wide; another precision is converted. Columns mix
with numbers in + - * /, abs and comparisons (joined by & and |). As a value, `lanes` is a column
of zeros. This module gathers all that such a kernel needs.
"""

from fvbio.kernels.across_layers import (
    above,
    below,
    largest,
    product_above,
    running_sum,
    smallest,
    times_shifted,
    total,
)
from fvbio.kernels.exponentials import exp, log
from fvbio.kernels.float_mode import FLUSH_TO_ZERO, swap_float_mode
from fvbio.kernels.lanes import (
    MOST_LAYERS,
    Lanes,
    aligned_empty,
    aligned_zeros,
    lane_count,
    lanes_of,
    padded,
)
from fvbio.kernels.lanewise import (
    Column,
    floor,
    is_single,
    layer_numbers,
    maximum,
    minimum,
    sqrt,
    where,
    width,
)

__all__ = [
    "FLUSH_TO_ZERO",
    "MOST_LAYERS",
    "Column",
    "Lanes",
    "above",
    "aligned_empty",
    "aligned_zeros",
    "below",
    "exp",
    "floor",
    "is_single",
    "lane_count",
    "lanes_of",
    "largest",
    "layer_numbers",
    "log",
    "maximum",
    "minimum",
    "padded",
    "product_above",
    "running_sum",
    "smallest",
    "sqrt",
    "swap_float_mode",
    "times_shifted",
    "total",
    "where",
    "width",
]
