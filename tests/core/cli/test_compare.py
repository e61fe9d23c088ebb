import json
import math

import numpy as np
import pytest

import core
from core.cli.dispatch import run


@pytest.fixture
def compare(tmp_path, capsys):
    def compared(image, reference, *options):
        for name, pixels in (("a.tif", image), ("b.tif", reference)):
            core.write_image(tmp_path / name, np.asarray(pixels, np.uint8))
        status = run(
            ["compare", str(tmp_path / "a.tif"), str(tmp_path / "b.tif"), *options], pytest.fail
        )
        return status, *capsys.readouterr()

    return compared


def test_figures_by_hand(compare):
    pair = np.full((12, 12), 110), np.full((12, 12), 100)
    ssim = (2 * 110 * 100 + 2.55**2) / (110**2 + 100**2 + 2.55**2)
    assert json.loads(compare(*pair, "--json")[1]) == pytest.approx(
        {"mse": 100, "psnr": 28.130804, "ssim": ssim}
    )
    assert compare(*pair)[:2] == (0, f"mse   100\npsnr  28.1308 dB\nssim  {ssim:.6g}\n")


def test_edges_add_pratt_s_figure(compare):
    assert json.loads(compare([[0, 255, 0]], [[255, 0, 0]], "--edges", "--json")[1])[
        "pratt"
    ] == pytest.approx(0.9)


def test_the_json_is_strict_for_equal_and_tiny_images(compare):
    figures = json.loads(compare([[1]], [[1]], "--json")[1], parse_constant=pytest.fail)
    assert figures == {"mse": 0, "psnr": math.inf, "ssim": None}


def test_unequal_sizes_are_both_named(compare):
    status, _, told = compare([[1, 2]], [[1, 2, 3]])
    assert status == 1 and "2 × 1" in told and "3 × 1" in told
