"""Masks in fixed-point arithmetic: rounding their weights, and writing them as C and Verilog."""
