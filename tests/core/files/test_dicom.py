"""DICOM's frames, values, windows and scales mean here what the standard says they mean."""

import json
import random
from pathlib import Path

import numpy as np
import PIL.Image
import pydicom
import pytest
import tifffile
from numpy.testing import assert_allclose
from pydicom.pixels.processing import apply_voi_lut

import core
from core.calibration import Calibration
from core.cli.dispatch import run
from core.display.appearance import ScreenLevels
from core.display.contrast import appearance_of, is_composite
from core.display.picture import render
from core.display.settings import Display
from core.engine.node import ImageSource
from core.errors import MaskwrightError
from core.fields import Fields
from core.files.reading import decode_image
from core.metadata import Metadata
from core.projects.stored_image import facts_to_json, image_from_facts
from tests.core.files.test_reading import dicom, dicom_bytes
from tests.depth import THOROUGH

SAGITTAL = [0, 1, 0, 0, 0, -1]
RAMP = np.arange(4096, dtype=np.uint16).reshape(64, 64)
GROUPS = {
    "ImagePositionPatient": "PlanePositionSequence",
    "ImageOrientationPatient": "PlaneOrientationSequence",
    "EffectiveEchoTime": "MREchoSequence",
    "DiffusionBValue": "MRDiffusionSequence",
    "NominalCardiacTriggerDelayTime": "CardiacSynchronizationSequence",
    "ComplexImageComponent": "MRImageFrameTypeSequence",
    "RescaleSlope": "PixelValueTransformationSequence",
    "WindowCenter": "FrameVOILUTSequence",
    "WindowWidth": "FrameVOILUTSequence",
}


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def item(**elements):
    dataset = pydicom.Dataset()
    dataset.update(elements)
    return dataset


def flat(values, **elements):
    """A file whose frames each have one value."""
    planes = np.uint16(values)[:, None, None].repeat(2, 1).repeat(2, 2)
    return dicom(planes if len(values) > 1 else planes[0], **elements)


def enhanced(frames, **elements):
    """An enhanced file of frames (value, z, attributes), which are stored in a shuffled order."""
    frames = random.Random(1).sample(frames, len(frames))
    own = []
    for _, z, attributes in frames:
        groups = {}
        for key, value in ({"ImagePositionPatient": [0, 0, z]} | attributes).items():
            groups.setdefault(GROUPS.get(key, "FrameContentSequence"), {})[key] = value
        own.append(item(**{name: [item(**each)] for name, each in groups.items()}))
    shared = item(PixelMeasuresSequence=[item(PixelSpacing=[0.5, 0.25], SliceThickness=9)])
    return flat(
        [value for value, _, _ in frames],
        SharedFunctionalGroupsSequence=[shared],
        PerFrameFunctionalGroupsSequence=own,
        **elements,
    )


def opened(dataset):
    return decode_image(dicom_bytes(dataset), "test")


def folder(datasets):
    """Opens files as a series. Their names and instance numbers run against the order given."""
    Path("series").mkdir()
    for number, dataset in enumerate(datasets[::-1]):
        dataset.SeriesInstanceUID = "1.2.3"
        dataset.InstanceNumber = number
        Path("series", f"{number}.dcm").write_bytes(dicom_bytes(dataset))
    return core.read_image("series")


def laid_out(image):
    return image.axes[:-2], image.array[..., 0, 0].tolist()


def remarks(image):
    return " ".join(image.metadata.remarks)


def test_enhanced_frames_go_by_position_each_with_its_own_slope():
    image = opened(enhanced([(10, 2 * z, {"RescaleSlope": z + 1}) for z in range(5)]))
    assert laid_out(image) == ("Z", [10, 20, 30, 40, 50])
    assert (image.spacing, remarks(image)) == ({"X": 0.25, "Y": 0.5, "Z": 2}, "")


@pytest.mark.parametrize(
    ("keyword", "times", "interval"),
    [
        ("TemporalPositionIndex", [1, 2, 3], None),
        ("NominalCardiacTriggerDelayTime", [0, 40, 80], 40),
        ("FrameAcquisitionDateTime", ["20200101235959", "20200102000001", "20200102000003"], 2000),
    ],
)
def test_enhanced_frames_at_one_position_go_by_time(keyword, times, interval):
    image = opened(enhanced([(10 * t + z, z, {keyword: times[t]}) for t, z in np.ndindex(3, 2)]))
    assert laid_out(image) == ("TZ", [[0, 1], [10, 11], [20, 21]])
    assert image.spacing.get("T") == interval


@pytest.mark.parametrize(
    ("keyword", "kinds", "names"),
    [
        ("EffectiveEchoTime", [4.5, 30], ("TE 4.5 ms", "TE 30 ms")),
        ("DiffusionBValue", [0, 1000], ("b 0", "b 1000")),
        ("ComplexImageComponent", ["MAGNITUDE", "PHASE"], ("magnitude", "phase")),
    ],
)
def test_echoes_and_the_like_are_named_channels_that_are_shown_one_by_one(keyword, kinds, names):
    window = [{"WindowCenter": 500 * (c + 1), "WindowWidth": 1000} for c in range(2)]
    frames = [
        (100 * t + 10 * z + c, z, {keyword: kinds[c], "TemporalPositionIndex": t + 1} | window[c])
        for t, z, c in np.ndindex(2, 2, 2)
    ]
    image = opened(enhanced(frames, Modality="MR"))
    assert laid_out(image) == ("TZC", [[[0, 1], [10, 11]], [[100, 101], [110, 111]]])
    assert (image.channel_names, image.metadata.limits) == (names, ((0, 1000), (500, 1500)))
    assert not is_composite(ImageSource(image), Display())


def test_a_b_value_that_is_repeated_alone_gives_a_channel_each_time():
    frames = [
        (10 * z + at, z, {"DiffusionBValue": b, "TemporalPositionIndex": at + 1})
        for z in range(2)
        for at, b in enumerate([0, 800, 0])
    ]
    image = opened(enhanced(frames))
    assert laid_out(image) == ("ZC", [[0, 2, 1], [10, 12, 11]])
    assert image.channel_names == ("b 0", "b 0", "b 800")


def test_stacks_in_different_planes_are_kept_apart():
    axial = [(z, z, {"StackID": "1"}) for z in range(2)]
    side = {"StackID": "2", "ImageOrientationPatient": SAGITTAL}
    sagittal = [(10 + x, 0, side | {"ImagePositionPatient": [-x, 0, 0]}) for x in range(3)]
    image = opened(enhanced(axial + sagittal[:2]))
    assert laid_out(image) == ("IZ", [[0, 1], [10, 11]]) and "2 stacks" in remarks(image)
    assert laid_out(opened(enhanced(axial + sagittal))) == ("I", [0, 1, 10, 11, 12])


def test_parallel_slabs_are_one_volume_unless_they_overlap():
    slabs = [(z, z, {"StackID": str(2 - z // 2)}) for z in range(4)]
    assert laid_out(opened(enhanced(slabs))) == ("Z", [0, 1, 2, 3])
    twice = [(z, z % 2, {"StackID": str(1 + z // 2)}) for z in range(4)]
    assert laid_out(opened(enhanced(twice))) == ("IZ", [[0, 1], [2, 3]])


def test_slices_that_shift_a_little_in_time_stay_slices():
    frames = [
        (10 * t + z, 3 * z + t / 10, {"InStackPositionNumber": z + 1, "TemporalPositionIndex": t})
        for t, z in np.ndindex(2, 2)
    ]
    assert laid_out(opened(enhanced(frames))) == ("TZ", [[0, 1], [10, 11]])


def test_frames_that_fill_no_grid_are_plain_and_remarked_on():
    frames = [(10 * z + t, z, {"TemporalPositionIndex": t}) for z, t in np.ndindex(2, 2)]
    image = opened(enhanced(frames[:3]))
    assert laid_out(image) == ("I", [0, 1, 10]) and "may be missing" in remarks(image)


def test_a_folder_of_enhanced_files_is_one_grid_however_they_share_the_frames():
    frames = [(10 * t + z, z, {"TemporalPositionIndex": t + 1}) for t, z in np.ndindex(2, 3)]
    image = folder([enhanced(frames[:4]), enhanced(frames[4:])])
    assert laid_out(image) == ("TZ", [[0, 1, 2], [10, 11, 12]])


@pytest.mark.parametrize(
    ("keyword", "stated", "axes"),
    [
        ("TemporalPositionIdentifier", [1, 2], "TZ"),
        ("TriggerTime", [5, 30], "TZ"),
        ("AcquisitionTime", ["095959.5", "100000"], "TZ"),
        ("EchoTime", [10, 80], "ZC"),
    ],
)
def test_a_series_goes_by_what_it_states_and_not_by_its_numbers(keyword, stated, axes):
    image = folder(
        [
            flat([10 * at + z], ImagePositionPatient=[0, 0, z], **{keyword: stated[at]})
            for at, z in np.ndindex(2, 2)
        ]
    )
    assert laid_out(image) == (axes, [[0, 1], [10, 11]] if axes == "TZ" else [[0, 10], [1, 11]])


def test_frames_that_share_one_stated_position_are_no_volume():
    dataset = enhanced([(t, 0, {"NominalCardiacTriggerDelayTime": 30 * t}) for t in range(3)])
    for own in dataset.PerFrameFunctionalGroupsSequence:
        dataset.SharedFunctionalGroupsSequence[0].add(own.pop("PlanePositionSequence"))
    assert laid_out(opened(dataset)) == ("T", [0, 1, 2])


def test_a_folder_of_cine_loops_has_times_and_slices():
    loops = [flat([z, 10 + z], FrameTime=40, ImagePositionPatient=[0, 0, 8 * z]) for z in range(2)]
    image = folder(loops)
    assert (laid_out(image), image.spacing) == (("TZ", [[0, 1], [10, 11]]), {"Z": 8, "T": 40})


@pytest.mark.parametrize(
    ("elements", "axes", "values", "spacing"),
    [
        ({}, "I", [0, 1, 2, 3], {}),
        ({"SliceThickness": 3, "ImagePositionPatient": [0, 0, 5]}, "Z", [0, 1, 2, 3], {"Z": 3}),
        ({"FrameTime": 40, "SliceThickness": 3}, "T", [0, 1, 2, 3], {"T": 40}),
        ({"FrameTimeVector": [0, 25, 25, 25]}, "T", [0, 1, 2, 3], {"T": 25}),
        ({"FrameTimeVector": [0, 25, 25, 500]}, "T", [0, 1, 2, 3], {}),
        ({"GridFrameOffsetVector": [0, -3, -6, -9]}, "Z", [3, 2, 1, 0], {"Z": 3}),
        ({"SliceLocationVector": [4, 0, 6, 2]}, "Z", [1, 3, 0, 2], {"Z": 2}),
        (
            {"SliceVector": [1, 2, 1, 2], "TimeSlotVector": [2, 2, 1, 1]},
            *("TZ", [[2, 3], [0, 1]], {}),
        ),
        (
            {"EnergyWindowVector": [1, 1, 2, 2], "AngularViewVector": [2, 1, 2, 1]},
            *("IC", [[1, 3], [0, 2]], {}),
        ),
        (
            {
                "DetectorVector": [1, 1, 2, 2],
                "TimeSliceVector": [1, 2, 1, 2],
                "PhaseInformationSequence": [item(ActualFrameDuration=900, PauseBetweenFrames=100)],
            },
            *("TC", [[0, 2], [1, 3]], {"T": 1000}),
        ),
    ],
)
def test_a_multi_frame_file_goes_by_its_vectors(elements, axes, values, spacing):
    image = opened(flat(range(4), **elements))
    assert (laid_out(image), image.spacing) == ((axes, values), spacing)


def test_a_dose_is_in_gray():
    image = opened(flat([4000], DoseGridScaling="0.0005", DoseUnits="GY"))
    assert (image.pixels[0, 0], image.calibration.value_unit) == (2, "Gy")


def table(entries, first, bits, words=False):
    lut = pydicom.Dataset()
    lut.add_new("LUTDescriptor", "US", [len(entries), first, bits])
    if words:
        lut.add_new("LUTData", "OW", entries.astype("u1" if bits == 8 else "<u2").tobytes())
    else:
        lut.add_new("LUTData", "US", entries.astype(int).tolist())
    return [lut]


def test_monochrome1_is_inverted_after_its_modality_table():
    squares = table(np.arange(64) ** 2, 0, 12)
    image = opened(flat([3], photometric="MONOCHROME1", ModalityLUTSequence=squares))
    assert image.pixels[0, 0] == 4095 - 9


ROOT = np.sqrt(np.linspace(0, 1, 1000))
SIGMOID = {"WindowCenter": 2000, "WindowWidth": 600, "VOILUTFunction": "SIGMOID"}
WINDOWS = {
    "sigmoid": SIGMOID,
    "table": {"VOILUTSequence": table((4095 * ROOT**4).round(), 1000, 12, words=True)},
    "straight table": {"VOILUTSequence": table(np.linspace(0, 4095, 1000), 1000, 12)},
    "exact": {"WindowCenter": 100, "WindowWidth": 4, "VOILUTFunction": "LINEAR_EXACT"},
    "narrow": {"WindowCenter": 100, "WindowWidth": 4},
    "threshold": {"WindowCenter": 100, "WindowWidth": 1},
    "wide": {"WindowCenter": 1000, "WindowWidth": 400},
}


def exported(*words):
    assert run(["apply", *words, "--depth", "8"], pytest.fail) == 0


@pytest.mark.parametrize("photometric", ["MONOCHROME2", "MONOCHROME1"])
@pytest.mark.parametrize("name", WINDOWS)
def test_a_window_shapes_the_screen_and_an_eight_bit_export_as_in_pydicom(name, photometric):
    Path("a.dcm").write_bytes(dicom_bytes(dicom(RAMP, photometric, **WINDOWS[name])))
    greys = apply_voi_lut(RAMP, pydicom.dcmread("a.dcm")) / 4095 * 255
    inverted = photometric == "MONOCHROME1"
    greys = 255 - greys if inverted else greys
    image = core.read_image("a.dcm")
    assert np.array_equal(image.pixels, 4095 - RAMP if inverted else RAMP)
    source = ImageSource(image)
    screen = ScreenLevels(source, appearance_of(source, Display()))
    assert_allclose(render(screen, 0, source.layout.bounds, 1).pixels[..., 0], greys, atol=1.2)
    core.write_image("a.png", image, depth=8)
    assert_allclose(PIL.Image.open("a.png"), greys, atol=1.2 if name == "wide" else 0.6)


def test_a_table_may_have_entries_of_one_byte_and_start_below_zero():
    lut = table(np.array([0, 10, 200, 255]), 2**16 - 2, 8, words=True)
    image = opened(flat([1], RescaleSlope=1, RescaleIntercept=-1024, VOILUTSequence=lut))
    assert image.metadata.limits == ((-2, 1),)
    assert_allclose(image.metadata.window_curve, np.array([0, 10, 200, 255]) / 255, atol=1e-6)


def test_a_table_over_the_whole_range_keeps_its_limits_on_a_dim_picture():
    lut = table(65535 * np.sqrt(np.linspace(0, 1, 4096)), 0, 16, words=True)
    source = ImageSource(opened(dicom(RAMP // 64, VOILUTSequence=lut)))
    assert appearance_of(source, Display()).tones[0].limits == (0, 4095)


def test_a_batch_shares_a_curve_and_writes_no_table_over_it(capsys):
    for name in "ab":
        Path(f"{name}.dcm").write_bytes(dicom_bytes(dicom(RAMP, PixelSpacing=[1, 1], **SIGMOID)))
    exported("a.dcm", "b.dcm", "-o", "out", "--format", "ome-tiff")
    assert "along a curve" in capsys.readouterr().err
    with tifffile.TiffFile(min(Path("out").iterdir())) as tiff:
        assert tiff.asarray().flat[2150] == round(255 / (1 + np.exp(-1)))
        assert "LUTs" not in tiff.imagej_metadata


def test_a_curve_survives_a_project():
    image = opened(dicom(RAMP, **SIGMOID))
    facts = Fields(json.loads(json.dumps(facts_to_json(image))), "facts")
    assert image_from_facts(image.pixels, facts).metadata == image.metadata


def region(delta, form=1, units=3, corner=1):
    return item(
        RegionSpatialFormat=form,
        RegionLocationMaxX1=corner,
        RegionLocationMaxY1=corner,
        PhysicalUnitsXDirection=units,
        PhysicalUnitsYDirection=3,
        PhysicalDeltaX=delta,
        PhysicalDeltaY=2 * delta,
    )


@pytest.mark.parametrize(
    ("regions", "spacing", "remark"),
    [
        ([region(0.03), region(0.03)], {"X": 0.3, "Y": 0.6}, ""),
        ([region(0.5, form=2, units=4), region(0.03)], {"X": 0.3, "Y": 0.6}, "traces"),
        ([region(0.03), region(0.01)], {}, "differ in scale"),
        ([region(0.03, corner=600)], {}, "larger picture"),
    ],
)
def test_ultrasound_regions_give_the_pixel_size_if_they_agree(regions, spacing, remark):
    image = opened(flat([0], SequenceOfUltrasoundRegions=regions))
    assert image.spacing == spacing
    assert remark in remarks(image) and bool(remark) == bool(remarks(image))


def test_a_tilt_is_remarked_on_whether_positions_show_it_or_an_element_states_it():
    sheared = [(z, z, {"ImagePositionPatient": [0, z, z]}) for z in range(3)]
    assert "45°, as by a gantry tilt" in remarks(opened(enhanced(sheared)))
    assert "tilt of 12.5°" in remarks(opened(flat([0], GantryDetectorTilt=-12.5)))


def test_padding_is_remarked_on_in_the_units_of_the_values():
    dataset = dicom(np.int16([[-2000, 5]]), bits=16, RescaleSlope=1, RescaleIntercept=-1024)
    dataset.add_new("PixelPaddingValue", "US", 2**16 - 2000)
    image = opened(dataset)
    assert image.pixels.tolist() == [[-3024, -1019]] and "-3024 are padding" in remarks(image)


@pytest.mark.parametrize(
    "elements",
    [
        {"GridFrameOffsetVector": [0, 1, 2]},
        {"DoseGridScaling": 0},
        {"VOILUTSequence": [item()]},
        {"PerFrameFunctionalGroupsSequence": [item()]},
        {"ImageOrientationPatient": [0] * 6},
        {"PixelSpacing": [1]},
    ],
)
def test_a_senseless_element_is_named_and_the_pixels_still_open(elements):
    image = opened(flat([1, 2], **elements))
    assert laid_out(image)[1] == [1, 2]
    assert pydicom.datadict.dictionary_description(*elements) in remarks(image)


def test_unread_elements_are_named_briefly_and_without_their_values(capsys):
    assert opened(flat([0], Modality="CT", PatientName="")).metadata.unread == ()
    dataset = flat([0], PatientName="Doe^Jane", PatientID="Doe1", KVP=120, StationName="Doe")
    dataset.private_block(0x29, "Doe", create=True).add_new(1, "LO", "Doe")
    dataset.add_new(0x60003000, "OW", b"\0\0")
    Path("a.dcm").write_bytes(dicom_bytes(dataset))
    assert "private DICOM group 0029" in core.read_image("a.dcm").metadata.unread
    exported("a.dcm", "-o", "a.png")
    told = capsys.readouterr().err
    assert "DICOM overlay planes, DICOM Patient's Name, DICOM Patient ID and 3 more" in told
    assert "Doe" not in told


def test_mangled_headers_give_only_images_or_our_own_errors():
    frames = [
        (z, z, {"EffectiveEchoTime": c, "StackID": "1", "RescaleSlope": 2})
        for z, c in np.ndindex(2, 2)
    ]
    samples = [
        enhanced(frames, **SIGMOID),
        flat(range(3), GridFrameOffsetVector=[0, 1, 2], DoseGridScaling=0.5, FrameTime=30),
        flat([1], VOILUTSequence=table(np.arange(9) ** 2, 0, 8), AcquisitionTime="1200"),
        flat([1], SequenceOfUltrasoundRegions=[region(0.03)]),
    ]
    chance = random.Random(0)
    for sample in samples:
        sample.SOPInstanceUID = "1.2.3"
        whole = dicom_bytes(sample)
        for _ in range(1500 if THOROUGH else 30):
            data = bytearray(whole)
            for _ in range(chance.randint(1, 3)):
                data[chance.randrange(132, len(data))] = chance.choice(b"\0\1\xff\x80-9e\\")
            try:
                assert decode_image(bytes(data), "test").pixels.size
            except MaskwrightError as error:
                assert str(error).startswith("Cannot open test: ")


def test_a_slice_with_a_unit_of_values_keeps_its_plain_resolution_in_a_tiff(tmp_path):
    calibration = Calibration.of({"X": 0.5}, {"X": "mm"}, "HU")
    metadata = Metadata("DICOM", dpi=calibration.dpi)
    image = core.Image(np.zeros((4, 4), np.uint8), calibration=calibration, metadata=metadata)
    core.write_image(tmp_path / "slice.tif", image)
    with tifffile.TiffFile(tmp_path / "slice.tif") as file:
        assert file.pages[0].resolution == pytest.approx((50.8, 50.8))
        assert file.pages[0].resolutionunit == 2 and file.imagej_metadata["unit"] == "inch"
    assert core.read_image(tmp_path / "slice.tif").calibration == calibration
