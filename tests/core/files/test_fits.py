"""A FITS export's header is true of its pixels, as astropy reads both."""

import io
import json
import warnings

import numpy as np
import pytest
from astropy.io import fits
from astropy.wcs import WCS
from numpy.testing import assert_allclose, assert_array_equal

from core.errors import MaskwrightError
from core.fields import Fields
from core.files.export.writing import write_image
from core.files.reading import decode_image, read_stack
from core.projects.stored_image import facts_to_json, image_from_facts
from core.recipes.recipe import Recipe
from tests.depth import THOROUGH

ROWS, COLUMNS = np.mgrid[:20, :30].astype(np.float64)
RAMPS = np.array([COLUMNS, ROWS])
"""A cube whose two planes hold each pixel's stored position, and so show where it has gone."""
SKY = {
    "CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 50.0, "CRVAL2": 20.0,
    "CRPIX1": 5.5, "CRPIX2": 4.0,
}  # fmt: skip
SCALES = SKY | {"CDELT1": -0.01, "CDELT2": 0.02}
CD = SKY | {"CD1_1": -0.01, "CD1_2": 0.003, "CD2_1": 0.002, "CD2_2": 0.02}
SIP = CD | {
    "CTYPE1": "RA---TAN-SIP", "CTYPE2": "DEC--TAN-SIP", "A_ORDER": 3, "B_ORDER": 2,
    "A_2_0": 1e-3, "A_1_2": 2e-4, "B_1_1": -3e-3, "B_0_2": 1e-3,
}  # fmt: skip
SYSTEMS = {
    "CDELT": SCALES,
    "CROTA": SCALES | {"CROTA2": 25.0},
    "PC": SCALES | {"PC1_2": 0.2, "PC2_1": -0.1},
    "old PC": SCALES | {"PC001001": 0.9, "PC001002": 0.2, "PC002002": 0.9},
    "arcseconds": SKY | {"CUNIT1": "arcsec", "CUNIT2": "arcsec", "CD1_1": 9.0, "CD2_2": 7.0},
    "SIP": SIP,
    "top-down": SIP | {"ROWORDER": "TOP-DOWN"},
}
WAVELENGTHS = {"CTYPE3": "WAVE", "CUNIT3": "Angstrom", "CRVAL3": 4750.0, "CRPIX3": 1.0}


def step(op, **params):
    return {"op": op, "params": params}


CROP = step("crop", x=3, y=2, width=20, height=15)
MOVES = {
    "crop": [CROP],
    "crop at the corner": [step("crop", x=0, y=0, width=20, height=15)],
    "flip": [step("flip")],
    "quarter turn": [step("rotate", angle=90)],
    "turn": [step("rotate", angle=30, method="linear")],
    "resize": [step("resize", width=45, height=50, method="linear")],
    "pad": [step("pad", top=1, left=2, bottom=3, right=4)],
    "shift": [step("shift", x=1.5, y=-2.25, method="linear")],
    "several": [
        step("rotate", angle=270), step("shift", x=1.4, y=2, method="nearest"), step("flip"),
        step("crop", x=1, y=2),
    ],
}  # fmt: skip


def stored(*units):
    fits.HDUList(list(units)).writeto(file := io.BytesIO())
    return file.getvalue()


def opened(values, cards):
    return decode_image(stored(fits.PrimaryHDU(values, fits.Header(cards))), "test")


def world(header, key=" ", naxis=None):
    with warnings.catch_warnings(action="ignore"):
        return WCS(fits.Header(header), key=key, naxis=naxis)


@pytest.fixture
def export(tmp_path):
    def run(image, *steps, **options):
        """Returns the values and the header that astropy reads, and the export's warnings."""
        with warnings.catch_warnings(record=True, action="always") as told:
            write_image(tmp_path / "out.fits", Recipe(list(steps)).apply(image), **options)
        with fits.open(tmp_path / "out.fits", memmap=False) as units:
            units.verify("exception")
            return units[0].data, units[0].header, " ".join(str(each.message) for each in told)

    return run


def assert_same_places(values, before, after):
    y, x = np.mgrid[-2:3:2, -2:3:2] + np.array(values.shape[1:])[:, None, None] // 2
    want = before.sub(2).all_pix2world(*values[:, y, x], 0)
    assert_allclose(after.sub(2).all_pix2world(x, y, 0), want, rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    ("system", "move"),
    [
        (system, move)
        for system in SYSTEMS
        for move in MOVES
        if THOROUGH or system in ("SIP", "top-down") or move in ("turn", "resize")
    ],
)
def test_a_star_keeps_its_place_in_the_sky(export, system, move):
    values, header, told = export(opened(RAMPS, SYSTEMS[system]), *MOVES[move])
    assert_same_places(values, world(SYSTEMS[system]), world(header, naxis=2))
    assert not told


def test_an_alternate_system_follows_too(export):
    cards = SCALES | {f"{name}A": value for name, value in CD.items()}
    values, header, _ = export(opened(RAMPS, cards), *MOVES["several"])
    assert_same_places(values, world(cards, "A"), world(header, "A"))


def test_resizing_changes_the_scale_that_simple_programs_read(export):
    _, header, told = export(opened(ROWS, SCALES | {"PIXSCALE": 36.0}), step("resize", scale=0.5))
    assert [header[name] for name in ("CDELT1", "CDELT2", "CRPIX1")] == [-0.02, 0.04, 3]
    assert "PIXSCALE" not in header and "PIXSCALE" in told


def test_a_top_down_file_is_written_as_it_was(export):
    cards = SIP | {"ROWORDER": "TOP-DOWN", "BAYERPAT": "RGGB", "YBAYROFF": 1, "LTV1": 4.0}
    image = opened(ROWS, cards)
    assert_array_equal(image.pixels, ROWS)
    values, header, told = export(image)
    assert_array_equal(values, ROWS)
    assert {name: header[name] for name in cards} == cards and not told
    assert_array_equal(export(image, metadata=False)[0], ROWS[::-1])


@pytest.mark.parametrize(
    ("cards", "move", "pattern"),
    [
        ({"ROWORDER": "TOP-DOWN"}, CROP, "GRBG"),
        ({"ROWORDER": "TOP-DOWN", "XBAYROFF": 1, "YBAYROFF": 1}, CROP, "GBRG"),
        ({"ROWORDER": "TOP-DOWN"}, step("rotate", angle=180), "BGGR"),
        ({"ROWORDER": "TOP-DOWN"}, step("resize", scale=2), None),
        ({}, step("crop", x=0, y=1, height=10), "GBRG"),
        ({}, step("crop", x=0, y=1), None),
    ],
)
def test_the_bayer_pattern_follows_or_goes(export, cards, move, pattern):
    _, header, told = export(opened(ROWS, {"BAYERPAT": "RGGB"} | cards), move)
    assert header.get("BAYERPAT") == pattern and not header.get("XBAYROFF")
    assert ("Bayer" in told) == (pattern is None)


@pytest.mark.parametrize(
    ("cards", "named"),
    [
        (CD | {"AMDX1": 67.2, "PLTRAH": 3, "CNPIX1": 5000, "PPO3": 9e4}, "plate solution"),
        (SIP | {"CPDIS1": "Lookup", "DP1": "EXTVER: 1", "LONPOLE": 180.0}, "distortion tables"),
        (CD | {"CRPIX1": "middle"}, "world coordinates"),
        (SKY | {"CDELT1": 0.0}, "world coordinates"),
        ({"LTV1": -4.0, "LTM1_1": 1.0}, "LTV"),
        ({"DATASEC": "[1:28,1:20]", "BIASSEC": "[29:30,*]"}, "DATASEC, BIASSEC"),
    ],
)
def test_what_cannot_follow_goes_wholly_and_is_named(export, cards, named):
    kept = WAVELENGTHS | {"EXPTIME": 30}
    _, header, told = export(opened(RAMPS, cards | kept), step("flip"))
    assert list(header)[6:] == list(kept) and named in told


def test_a_cube_keeps_its_axes_and_their_coordinates(export):
    cards = CD | {"CTYPE3": "STOKES", "CTYPE4": "FREQ", "CRPIX4": 1.0, "CRVAL4": 1e9, "CD4_4": 5.0}
    image = opened(np.ones((5, 1, 20, 30)), cards)
    values, header, told = export(image, step("rotate", angle=90))
    assert values.shape == (5, 1, 30, 20) and not told
    assert world(header).sub([4]).pixel_to_world_values(4) == 1e9 + 20
    values, header, _ = export(image, frame=3)
    assert values.shape == (20, 30)
    assert world(header).pixel_to_world_values(0, 0, 0, 0)[3] == 1e9 + 15


def test_a_projection_removes_its_axis_and_renumbers_the_next(export):
    cards = CD | WAVELENGTHS | {"CD3_3": 1.25, "CTYPE4": "TIME", "CD4_4": 60.0}
    image = opened(np.ones((3, 3, 20, 30)), cards)
    assert not export(image)[2]
    values, header, told = export(image, step("project", axis="Z"))
    assert values.shape == (3, 20, 30) and "axis 3" in told
    assert (header["CTYPE3"], header["CD3_3"], header["CRVAL1"]) == ("TIME", 60, 50)
    assert "CRVAL3" not in header and "CTYPE4" not in header
    _, header, told = export(image, step("project", axis="T"))
    assert header["CD3_3"] == 1.25 and "CTYPE4" not in header and "axis 4" in told


def test_a_stack_of_files_does_not_take_over_an_axis_of_their_header(export, tmp_path):
    fits.writeto(path := tmp_path / "a.fits", ROWS, fits.Header(WAVELENGTHS))
    values, header, _ = export(read_stack([path, path]))
    assert values.shape == (2, 1, 20, 30) and header["CTYPE3"] == "WAVE"


def test_a_spectrum_keeps_its_one_axis(export):
    cards = {"CRPIX1": 1.0, "CRVAL1": 4000.0, "CDELT1": 2.0}
    values, header, _ = export(opened(COLUMNS[0], cards), step("flip"))
    assert values.shape == (30,) and world(header).pixel_to_world_values(0) == 4058


@pytest.mark.parametrize("inherit", [True, False])
def test_an_extension_inherits_if_it_says_so_and_other_hdus_are_named(export, inherit):
    primary = fits.PrimaryHDU(header=fits.Header({"EXPTIME": 300, "FILTER": "V", "BUNIT": "Jy"}))
    image = fits.ImageHDU(ROWS, fits.Header({"INHERIT": inherit, "FILTER": "R"}), "SCI")
    found = decode_image(stored(primary, image, fits.BinTableHDU(name="STARS")), "test")
    others = ("FITS primary HDU", "FITS extension 2 (STARS)")
    assert found.metadata.unread == others[inherit:]
    _, header, told = export(found)
    assert header["FILTER"] == "R" and "STARS" in told
    assert ("EXPTIME" in header) == ("BUNIT" in header) == inherit


def test_a_project_holds_the_grid_and_an_older_one_still_follows(export):
    original = opened(RAMPS, CD)
    older = {
        name: value
        for name, value in facts_to_json(original).items()
        if name not in ("fits_sides", "fits_placement")
    }
    cropped = Recipe([CROP]).apply(original)
    for image, facts in ((original, older), (cropped, facts_to_json(cropped))):
        held = image_from_facts(image.pixels, Fields(json.loads(json.dumps(facts))))
        values, header, _ = export(held, step("flip"))
        assert_same_places(values, world(CD), world(header))


@pytest.mark.filterwarnings("ignore")
def test_mangled_headers_give_only_exports_or_refusals(tmp_path):
    cards = SIP | WAVELENGTHS | {"BAYERPAT": "RGGB", "XBAYROFF": 1, "CDELT1A": 2.0, "CROTA2A": 9.0}
    data = np.frombuffer(stored(fits.PrimaryHDU(RAMPS, fits.Header(cards))), np.uint8)
    random = np.random.default_rng(2)
    for trial in range(1500 if THOROUGH else 15):
        mangled = data.copy()
        places = 80 * random.integers(6, 6 + len(cards), 3) + random.choice([2, 5, 8, 11, 28], 3)
        mangled[places] = random.choice(list(b"0139AE_ -.'=(\xe9"), 3)
        try:
            image = Recipe(MOVES["several"]).apply(decode_image(mangled.tobytes(), "test"))
            write_image(tmp_path / "a.fits", image, frame=1 if trial % 2 else None)
        except MaskwrightError:
            continue
