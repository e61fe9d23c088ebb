"""What Enter does with the words that people bring from other programs."""

from core.recipes.search import Action, search
from gui.steps.filter_tree import COMMAND
from gui.steps.findable import MEANINGS, findable_commands
from gui.widgets.captioned_rows import CAPTION
from gui.widgets.commands import Command
from gui.widgets.key_names import with_key_names

FILTERS = {
    # From Photoshop and GIMP.
    "blur": "gaussian", "gaussian blur": "gaussian", "motion blur": "mask motion-blur",
    "surface blur": "bilateral", "sharpen": "sharpen", "unsharp mask": "unsharp",
    "smart sharpen": "unsharp", "high pass": "highpass", "reduce noise": "denoise",
    "add noise": "gaussian-noise", "dust & scratches": "median", "black and white": "grayscale",
    "Black & White": "grayscale", "desaturate": "grayscale", "grayscale": "grayscale",
    "levels": "levels", "curves": "curves", "exposure": "tone",
    "brightness/contrast": "brightness-contrast", "vibrance": "tone",
    "hue/saturation": "saturation", "color balance": "white-balance", "invert": "negative",
    "posterize": "quantize", "auto levels": "auto-contrast", "emboss": "mask emboss",
    "oilify": "kuwahara", "image size": "resize", "scale image": "resize", "canvas size": "pad",
    "mirror": "flip", "flip vertical": "flip vertical", "offset": "shift",
    "pixelate": "pixelate", "mosaic": "pixelate", "clone": "heal", "heal": "heal",
    "glow": "look glow", "sepia": "look sepia", "vignette": "vignette",
    "perspective": "perspective", "shadows": "tone", "lens blur": "lens-blur", "redact": "fill",
    # From ImageJ.
    "smooth": "gaussian", "find edges": "gradient sobel", "enhance contrast": "auto-contrast",
    "despeckle": "median", "remove outliers": "remove-outliers", "variance": "local-deviation",
    "make binary": "threshold", "triangle": "threshold triangle", "fill holes": "fill-holes",
    "sauvola": "local-threshold sauvola", "skeletonize": "skeleton", "distance map": "distance",
    "z project": "project", "max projection": "project max", "sum slices": "project sum",
    "rolling ball": "subtract-background", "fft": "spectrum",
    "bandpass filter": "bandpass", "convolve": "mask convolve", "clahe": "tile-equalize",
    "open": "open", "close": "close", "mean": "average",
    # From MATLAB and the textbooks.
    "imgaussfilt": "gaussian", "medfilt2": "median", "imfilter": "mask", "conv2": "mask convolve",
    "imadjust": "levels", "histeq": "equalize", "imopen": "open", "edge": "canny",
    "wiener2": "adaptive-wiener", "deconvlucy": "deconvolve richardson-lucy", "log": "log",
    "bwareaopen": "remove-small", "bwdist": "distance", "rgb2gray": "grayscale", "dog": "bandpass",
    "imbinarize": "threshold", "imresize": "resize", "sobel": "gradient sobel",
    "ideal high-pass": "frequency-filter high ideal", "band-reject": "frequency-filter outside",
    "salt": "salt-pepper", "red": "channel red",
    # Unfinished and misspelt.
    "gau": "gaussian", "despeck": "median", "gausian blur": "gaussian", "soble": "gradient sobel",
    "prewtit": "gradient prewitt", "sharpn": "sharpen",
}  # fmt: skip
COMMANDS = {
    "straighten": "tool crop", "straight": "tool crop", "crop": "tool crop", "trim": "tool crop",
    "rotate 90": "rotate right", "rotate 180": "rotate half", "rotate 45": "rotate freely",
    "ellipse": "tool ellipse", "marquee": "tool rectangle", "brush": "tool brush",
    "lasso": "tool lasso", "magic wand": "tool wand", "select all": "select all",
    "deselect": "select none", "invert selection": "select invert", "feather": "select feather",
    "eyedropper": "tool pan", "plot profile": "tool line", "undo": "undo", "history": "go history",
    "save as": "save-as", "export": "export", "save for web": "export", "zoom": "zoom-in",
    "set scale": "scale", "merge channels": "channels merge",
    "split channels": "channels split", "orthogonal": "tab sides",
    "lut": "display", "batch": "batch",
    "measure": "tab measures", "dark theme": "theme dark", "fspecial": "design generator",
}  # fmt: skip
NOTHING = (
    "text", "layers", "print", "red eye",
    "radial blur", "sharpen edges", "drop shadow", "gradient map",
    "solarize", "remove background", "guides", "montage",
    "inverse fft", "8-bit", "hough", "strel", "noise",
    "remove", "local", "3d", "black", "filter", "morphology", "s", "?", "<b>", "x" * 5000,
)  # fmt: skip


def test_enter_takes_the_right_match_or_none(app):
    actions = findable_commands(app.window.commands)

    def outcome(text):
        found = search(text, app.space.catalogue, actions)
        assert found.best or found.note
        return found.best and (isinstance(found.best, Action), found.best.key)

    expected = (
        {text: (False, key) for text, key in FILTERS.items()}
        | {text: (True, id) for text, id in COMMANDS.items()}
        | dict.fromkeys(NOTHING)
    )
    assert {text: outcome(text) for text in expected} == expected
    assert set(MEANINGS) <= {each.key for each in actions}


def test_a_poor_match_is_said_to_be_one_and_is_taken_only_when_chosen(app, grey):
    app.open(grey)
    filters = app.editor.filters
    app.add("blur a face")
    assert app.ops == [] and filters.note.isVisible() and "Select that part" in filters.note.text()
    app.keys("Down", "Return")
    assert app.ops == ["gaussian"] and not filters.note.isVisible()
    app.add("qzxw")
    assert app.ops == ["gaussian"] and filters.note.text() == "Nothing has that name."


def test_a_command_shows_its_key_and_runs_only_while_it_is_enabled(app, grey):
    ran = []
    app.window.commands.add([Command("new", "&Frobnicate", lambda: ran.append(1))])
    app.open(grey)
    filters = app.editor.filters
    app.add("undo")
    item = filters.tree.currentItem()
    assert item.data(0, COMMAND) == "undo"
    assert item.data(0, CAPTION) == f"Edit menu · {with_key_names('Ctrl+Z')}"
    assert filters.note.text() == "Undo cannot be used just now."
    app.add("negative", "undo", "frobnicate")
    assert app.ops == [] and ran == [1]
    app.add("straighten")
    assert app.editor.area.crop_bar.straighten.isVisible() and "rotate" not in app.ops
    assert app.canvas.hasFocus() and not filters.search.text()


def test_a_command_never_replaces_a_step(app, grey):
    app.open(grey)
    app.add("negative")
    app.keys("Ctrl+R")
    app.type("straighten")
    app.keys("Return")
    assert app.ops == ["negative"] and app.editor.area.tool == "pan"
    assert "cannot replace a step" in app.editor.filters.note.text()
