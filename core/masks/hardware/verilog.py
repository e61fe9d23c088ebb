"""Writes a mask's fixed-point arithmetic as a streaming Verilog module, with its test bench.

The window reaches equally far on both sides of the origin, so that every pixel that a border
repeats or mirrors is in it. Rows are folded as a column enters, and columns within the window.
"""

from core.errors import MaskwrightError
from core.masks.hardware.arithmetic import Arithmetic

BORDERS = ("replicate", "zero", "constant", "mirror", "symmetric", "crop")
_MOST_SIDE = 63

_MODULE = """\
// A {rows} x {columns} mask on a stream of pixels in reading order. {cost}
// A pixel is taken on each clock at which in_valid and in_ready are both 1. After a frame's last
// pixel, in_ready is 0 for LATENCY clocks, while its last rows come out. The border is {border}.
module filter #(
    parameter WIDTH = {width},
    parameter HEIGHT = {height}
) (
    input wire clk,
    input wire reset,
    input wire in_valid,
    output wire in_ready,
    input wire [{in_top}:0] in_pixel,
    output reg out_valid,
    output reg [{out_top}:0] out_pixel
);
    localparam LATENCY = {down} * WIDTH + {across};
    localparam X_BITS = $clog2(WIDTH + 1), Y_BITS = $clog2(HEIGHT + {spare_rows});

    // The place of the pixel that enters, and that of the one in the middle of the window.
    reg [X_BITS-1:0] x, middle_x;
    reg [Y_BITS-1:0] y, middle_y;
    reg [$clog2(LATENCY + 2)-1:0] filled;
    reg window_valid, sum_valid;
    assign in_ready = y < HEIGHT;
    wire step = in_valid || !in_ready;
    wire [X_BITS-1:0] next_x = filled != LATENCY + 1 || middle_x == WIDTH - 1 ? 0 : middle_x + 1;
    wire [Y_BITS-1:0] next_y = filled != LATENCY + 1 ? 0 : middle_y + (middle_x == WIDTH - 1);
    wire ends = filled >= LATENCY && next_x == WIDTH - 1 && next_y == HEIGHT - 1;

    always @(posedge clk) begin
        window_valid <= !reset && step && filled >= LATENCY;
        if (step) begin
            x <= x == WIDTH - 1 ? 0 : x + 1;
            y <= y + (x == WIDTH - 1);
            filled <= filled + (filled != LATENCY + 1);
            middle_x <= next_x;
            middle_y <= next_y;
        end
        if (reset || (step && ends)) begin
            x <= 0;
            y <= 0;
            filled <= 0;
        end
    end

    // The line buffers give the column above the pixel that enters, with the oldest row first.
{lines}

    // The column and the window, with what lies outside the image filled in.
{window}

    // Pixels that share a weight are added before it multiplies them.
    reg signed [{top}:0] sum;
    always @(posedge clk) begin
        sum_valid <= !reset && window_valid{inside};
        sum <= {products};
    end

    wire signed [{top}:0] shifted = {shifted};
    wire signed [{top}:0] value = {value};
    always @(posedge clk) begin
        out_valid <= !reset && sum_valid;
        out_pixel <= {pixel};
    end
endmodule
"""

_BENCH = """\
// Streams input.hex through the filter twice, the second time with pauses, and prints PASS or FAIL.
module testbench;
    localparam PIXELS = {pixels}, RESULTS = {results};
    reg [{in_top}:0] given [0:PIXELS-1];
    reg [{out_top}:0] expected [0:RESULTS-1];
    reg clk = 0, reset = 1;
    integer clocks = 0, sent = 0, received = 0, wrong = 0;
    wire in_valid = !reset && sent < 2 * PIXELS && (sent < PIXELS || clocks % 7 > 1);
    wire in_ready, out_valid;
    wire [{out_top}:0] out_pixel;

    filter under_test (
        .clk(clk), .reset(reset), .in_valid(in_valid), .in_ready(in_ready),
        .in_pixel(given[sent % PIXELS]), .out_valid(out_valid), .out_pixel(out_pixel)
    );

    initial begin
        $readmemh("input.hex", given);
        $readmemh("expected.hex", expected);
    end

    always #1 clk = !clk;

    always @(posedge clk) begin
        clocks <= clocks + 1;
        reset <= clocks < 2;
        if (in_valid && in_ready) sent <= sent + 1;
        if (!reset && out_valid) begin
            if (out_pixel !== expected[received % RESULTS] || ^out_pixel === 1'bx) begin
                if (wrong < 10)
                    $display("Pixel %0d is %h, and %h was expected.",
                             received % RESULTS, out_pixel, expected[received % RESULTS]);
                wrong = wrong + 1;
            end
            received = received + 1;
        end
        if (clocks == {clocks}) begin
            if (wrong == 0 && received == 2 * RESULTS) $display("PASS: %0d pixels", RESULTS);
            else $display("FAIL: %0d wrong, and %0d of %0d received", wrong, received, 2 * RESULTS);
            $finish;
        end
    end
endmodule
"""


def _reaches(rules: Arithmetic) -> tuple[int, int]:
    down, across = (
        max(at, side - 1 - at) for at, side in zip(rules.mask.origin, rules.mask.shape, strict=True)
    )
    return down, across


def require_buildable(rules: Arithmetic, border: str, height: int, width: int) -> None:
    """Refuses a border, a mask or an image for which no module can be written."""
    down, across = _reaches(rules)
    if border not in BORDERS:
        raise MaskwrightError(
            f"The border {border} needs pixels that a stream has not yet brought, so it cannot be "
            f"built. Choose one of {', '.join(BORDERS)}."
        )
    if max(rules.mask.shape) > _MOST_SIDE:
        raise MaskwrightError(f"A mask in hardware is at most {_MOST_SIDE} cells a side.")
    if height <= down or width <= across:
        raise MaskwrightError(f"For this mask, the image needs {across + 1} × {down + 1} pixels.")


def _folded(taps: list[str], offset: int, place: str, size: str, border: str, outside: str) -> str:
    """Returns the choice of the tap at `offset` from the middle one. `place` tests its position."""
    middle = len(taps) // 2
    sign = 1 if offset > 0 else -1
    choices = []
    for room in range(abs(offset) if border != "crop" else 0):
        beyond = abs(offset) - room
        back = {"replicate": 0, "symmetric": beyond - 1, "mirror": beyond}.get(border)
        source = outside if back is None else taps[middle + sign * (room - back)]
        edge = f"{size} - {room + 1}" if offset > 0 else str(room)
        choices.append(f"{place.format(edge)} ? {source} : ")
    return "".join(choices) + taps[middle + offset]


def _window(rules: Arithmetic, border: str, outside: int) -> tuple[list[str], list[str]]:
    """Returns the lines for the line buffers, and those for the window and its taps."""
    down, across = _reaches(rules)
    bits, top = rules.given.bits, rules.working_bits - 1
    word, constant = f"[{bits - 1}:0]", f"{bits}'d{outside % 2**bits}"
    column = [f"line{row}[x]" for row in range(2 * down)] + ["in_pixel"]
    lines = [f"reg {word} line{row} [0:WIDTH-1];" for row in range(2 * down)]
    lines += [
        f"always @(posedge clk) if (step) {column[row]} <= {column[row + 1]};"
        for row in range(2 * down)
    ]
    window = []
    for row in sorted({row for cells in rules.groups.values() for row, _ in cells}):
        held = [f"held{row}_{at}" for at in range(2 * across + 1)]
        entering = _folded(
            column, row - rules.mask.origin[0], f"y == {{}} + {down}", "HEIGHT", border, constant
        )
        shifted = ", ".join([*held[1:], f"entering{row}"])
        window += [
            f"wire {word} entering{row} = {entering};",
            f"reg {word} {', '.join(held)};",
            f"always @(posedge clk) if (step) {{{', '.join(held)}}} <= {{{shifted}}};",
        ]
        for at in rules.weights[row].nonzero()[0].tolist():
            tap = _folded(
                held, at - rules.mask.origin[1], "middle_x == {}", "WIDTH", border, constant
            )
            tap = f"$signed({tap})" if rules.given.signed else f"{{1'b0, {tap}}}"
            window.append(f"wire signed [{top}:0] tap{row}_{at} = {tap};")
    return lines, window


def _number(value: int, rules: Arithmetic) -> str:
    return f"{'-' * (value < 0)}{rules.working_bits}'sd{abs(value)}"


def _products(rules: Arithmetic) -> str:
    terms = []
    for weight, cells in rules.groups.items():
        signed = (
            f"{'+' if rules.weights[cell] > 0 else '-'} tap{cell[0]}_{cell[1]}" for cell in cells
        )
        added = " ".join(signed).removeprefix("+ ")
        terms.append(f"({added})" + (f" * {_number(weight, rules)}" if weight > 1 else ""))
    return "\n            + ".join(terms) or "0"


def _finishing(rules: Arithmetic) -> dict[str, str]:
    """Returns the expressions that turn `sum` into a pixel."""
    shift, made = rules.shift, rules.made
    half = 1 << shift >> 1
    even = f" + {_number(half - 1, rules)} + $signed({{1'b0, sum[{shift}]}})"
    lift = {"floor": "", "half-up": f" + {_number(half, rules)}", "half-even": even}[rules.rounding]
    shifted = f"((sum{lift}) >>> {shift})" if shift else "sum"
    least, most = _number(made.least, rules), _number(made.most, rules)
    limited = f"value < {least} ? {least} : value > {most} ? {most} : value"
    return {
        "shifted": shifted + (f" + {_number(rules.offset, rules)}" if rules.offset else ""),
        "value": "shifted < 0 ? -shifted : shifted" if rules.overflow == "abs" else "shifted",
        "pixel": f"value[{made.bits - 1}:0]" if rules.overflow == "wrap" else limited,
    }


def module(rules: Arithmetic, border: str, outside: int, height: int, width: int) -> str:
    """Returns the module `filter`. `outside` is what a constant border holds."""
    require_buildable(rules, border, height, width)
    (rows, columns), (above, left) = rules.mask.shape, rules.mask.origin
    down, across = _reaches(rules)
    lines, window = (
        "\n".join(f"    {line}" for line in part) for part in _window(rules, border, outside)
    )
    inside = (
        f"\n            && middle_x >= {left} && middle_x < WIDTH - {columns - 1 - left}"
        f" && middle_y >= {above} && middle_y < HEIGHT - {rows - 1 - above}"
    )
    return _MODULE.format(
        rows=rows, columns=columns, cost=rules.cost, border=border, width=width, height=height,
        in_top=rules.given.bits - 1, out_top=rules.made.bits - 1, top=rules.working_bits - 1,
        down=down, across=across, spare_rows=down + 3, lines=lines, window=window,
        inside=inside * (border == "crop"), products=_products(rules), **_finishing(rules),
    )  # fmt: skip


def bench(rules: Arithmetic, height: int, width: int, results: int) -> str:
    """Returns the test bench for an image that gives so many pixels."""
    down, across = _reaches(rules)
    clocks = height * width * 5 // 2 + 2 * (down * width + across) + 32
    tops = {"in_top": rules.given.bits - 1, "out_top": rules.made.bits - 1}
    return _BENCH.format(pixels=height * width, results=results, clocks=clocks, **tops)
