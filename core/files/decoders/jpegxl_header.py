"""The header of a JPEG XL codestream, which imagecodecs does not report."""

_ALPHA = 0
_SPOT_COLOUR = 2
_FILTER_ARRAY = 5
_GREY = 1
_D65 = 1
_DCI_WHITE = 11
_CODES = {(_D65, 1): 1, (_D65, 9): 9, (_D65, 11): 12, (_DCI_WHITE, 11): 11}
"""H.273's code for each pair of JPEG XL's white point and primaries that has one."""
_GAMMA_2_2 = 4


class Header:
    """The size, depth and colours at the start of a codestream (ISO/IEC 18181-1, annex D)."""

    _RATIOS = ((1, 1), (12, 10), (4, 3), (3, 2), (16, 9), (5, 4), (2, 1))

    def __init__(self, stream: bytes) -> None:
        self._rest = int.from_bytes(stream[2:4096], "little")
        self.height, self.width = self._size()
        self.animated = False
        self.bits = 8
        self.is_turned = False
        self.premultiplied = False
        self.colour_codes: tuple[int, int] | None = (1, 13)
        """H.273's codes for the primaries and the transfer, or None if no codes describe them."""
        if self._take(1):  # Everything else has its default.
            return
        if self._take(1):
            self.is_turned = bool(self._take(3))
            if self._take(1):
                self._size()
            if self._take(1):
                self._skip_preview()
            self.animated = bool(self._take(1))
            if self.animated:
                for widths in ((0, 0, 10, 30), (0, 0, 8, 10), (0, 3, 16, 32)):
                    self._take(widths[self._take(2)])
                self._take(1)
        self.bits = self._depth()
        self._take(1)  # Whether 16 bits suffice for decoding.
        for _ in range(self._number((0, 0), (1, 0), (2, 4), (1, 12))):
            self._extra_channel()
        self._take(1)  # Whether the colours are coded as XYB.
        if not self._take(1):
            self.colour_codes = self._colour_codes()

    def _number(self, *forms: tuple[int, int]) -> int:
        """Consumes a number in one of four forms, each an offset and a count of bits."""
        offset, count = forms[self._take(2)]
        return offset + self._take(count)

    def _choice(self) -> int:
        return self._number((0, 0), (1, 0), (2, 4), (18, 6))

    def _depth(self) -> int:
        """Consumes a depth, and returns its bits, or 32 for any float."""
        if not self._take(1):
            return self._number((8, 0), (10, 0), (12, 0), (1, 6))
        self._number((32, 0), (16, 0), (24, 0), (1, 6))
        self._take(4)  # The bits of the exponent.
        return 32

    def _extra_channel(self) -> None:
        if self._take(1):  # It is straight alpha of 8 bits.
            return
        kind = self._choice()
        self._depth()
        self._number((0, 0), (3, 0), (4, 0), (1, 3))  # The subsampling.
        self._take(8 * self._number((0, 0), (0, 4), (16, 5), (48, 10)))  # The name.
        if kind == _ALPHA:
            self.premultiplied |= bool(self._take(1))
        elif kind == _SPOT_COLOUR:
            self._take(64)
        elif kind == _FILTER_ARRAY:
            self._number((1, 0), (0, 2), (3, 4), (19, 8))

    def _colour_codes(self) -> tuple[int, int] | None:
        has_profile = self._take(1)
        space = self._choice()
        if has_profile or space > _GREY:
            return None
        white = self._choice()
        primaries = _CODES.get((white, 1 if space == _GREY else self._choice()))
        if primaries is None:
            return None
        if not self._take(1):
            return primaries, self._choice()
        # The file states the reciprocal of a gamma, in ten-millionths.
        return (primaries, _GAMMA_2_2) if abs(self._take(24) - 1e7 / 2.2) < 1000 else None

    def _take(self, count: int) -> int:
        """Consumes the next `count` bits of the header, and returns them as a number."""
        value = self._rest & ((1 << count) - 1)
        self._rest >>= count
        return value

    def _size(self) -> tuple[int, int]:
        small = self._take(1)

        def side() -> int:
            if small:
                return 8 * (1 + self._take(5))
            return 1 + self._take((9, 13, 18, 30)[self._take(2)])

        height = side()
        if ratio := self._take(3):
            across, down = self._RATIOS[ratio - 1]
            return height, height * across // down
        return height, side()

    def _skip_preview(self) -> None:
        widths = (0, 0, 5, 9) if self._take(1) else (6, 8, 10, 12)
        self._take(widths[self._take(2)])
        if not self._take(3):
            self._take(widths[self._take(2)])
