"""The length that a NetCDF 3 file must have. netCDF-C reads zeros beyond the end of a truncated one.

The header's grammar is in the NetCDF Classic Format Specification.
"""

from math import prod
from pathlib import Path
from typing import BinaryIO

from complemap.grids.storage import damaged

TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


def check_length(path: Path) -> None:
    """Refuse a NetCDF 3 file that is shorter than its header says."""
    with path.open("rb") as file:
        try:
            needed = _Parser(file).length()
        except (EOFError, LookupError, OSError, ValueError) as error:
            raise damaged(path, "its header is incomplete") from error
    if (size := path.stat().st_size) < needed:
        raise damaged(path, f"it has {size} of {needed} bytes")


class _Parser:
    def __init__(self, file: BinaryIO) -> None:
        self.file = file
        edition = file.read(4)[3]
        self.count_size = 8 if edition == 5 else 4
        self.offset_size = 4 if edition == 1 else 8

    def length(self) -> int:
        records = self.count()
        dimensions = [self.dimension() for _ in self.items()]
        self.skip_attributes()
        variables = [self.variable(dimensions) for _ in self.items()]
        sizes = [size for _, size, in_records in variables if in_records]
        stride = sizes[0] if len(sizes) == 1 else sum(map(_padded, sizes))
        ends = [begin + size + (records - 1) * stride * in_records for begin, size, in_records in variables]
        return max(ends, default=0)

    def number(self, size: int) -> int:
        if len(raw := self.file.read(size)) < size:
            raise EOFError
        return int.from_bytes(raw, "big")

    def count(self) -> int:
        return self.number(self.count_size)

    def items(self) -> range:
        self.number(4)  # the list's tag
        return range(self.count())

    def skip(self, item_size: int = 1) -> None:
        """Pass a name, or the values of an attribute."""
        self.file.seek(_padded(self.count() * item_size), 1)

    def dimension(self) -> int:
        self.skip()
        return self.count()

    def skip_attributes(self) -> None:
        for _ in self.items():
            self.skip()
            self.skip(TYPE_SIZES[self.number(4)])

    def variable(self, dimensions: list[int]) -> tuple[int, int, bool]:
        """Read where a variable begins, its bytes (in each record), and whether it has records."""
        self.skip()
        shape = [dimensions[self.count()] for _ in range(self.count())]
        self.skip_attributes()
        size = TYPE_SIZES[self.number(4)] * prod(length for length in shape if length)
        self.count()  # the stated size, which overflows at 4 GB
        return self.number(self.offset_size), size, 0 in shape


def _padded(size: int) -> int:
    return -(-size // 4) * 4
