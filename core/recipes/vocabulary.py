"""The words that people bring from GIMP, Photoshop, ImageJ and MATLAB, and what they mean here.

An operation's `aliases` only say that it is related to a word. These tables say which one answer
the word has, or that it has none.
"""

from typing import NamedTuple

MEANINGS = {
    "label": "count, count objects, analyze particles, analyse particles, particles, regionprops",
    "label volume": "3D objects, 3D objects counter, count in 3D",
    "separate": "watershed",
    "recipe count-nuclei": "nuclei, count cells, cells",
    "gaussian": "blur, smooth, soften, gaussian blur, low-pass, blur more",
    "lens-blur": "defocus, bokeh, focus blur",
    "average": "box, box blur, mean, imboxfilt",
    "bilateral": "smart blur, selective gaussian blur, smooth skin",
    "denoise": "denoise, reduce noise, remove noise, noise reduction, noise removal",
    "median": "despeckle, dust and scratches, median blur, medfilt3",
    "look oil-paint": "oil painting",
    "percentile": "ordfilt2",
    "mask-layer": "channel mixer",
    "channel red": "red",
    "kuwahara": "oilify",
    "unsharp": "smart sharpen, imsharpen",
    "deconvolve": "deblur, unblur, restore, deconvwnr, shake reduction",
    "deconvolve richardson-lucy": "deconvlucy, lucy-richardson",
    "deconvolve least-squares": "deconvreg",
    "mask": "custom, convolution matrix, filter2",
    "mask convolve": "conv2",
    "mask emboss": "emboss, bump map",
    "gradient sobel": "find edges, edge detect, imgradient",
    "canny": "edge, edges, edge detection, detect edges",
    "template-match": "normxcorr2",
    "local-deviation": "variance",
    "morphological-gradient": "bwperim",
    "brightness-contrast": "bright, brightness, contrast, brighten, lighten, darken, light, dark",
    "curves": "curve",
    "tone": "exposure, shadows, highlights, shadows highlights, shadows and highlights, vibrance",
    "heal": "healing brush, spot healing, dust, spot, retouch, clone, clone stamp, inpaint",
    "clean-page": "scan, document, page, whiten paper",
    "perspective": "keystone, perspective crop, perspective correction",
    "pixelate": "pixelize, mosaic, censor",
    "fill": "redact, black out, bucket fill",
    "vignette": "add vignette",
    "auto-contrast": "enhance contrast, auto tone, stretch contrast, stretchlim, auto enhance",
    "rescale": "mat2gray",
    "tile-equalize": "local contrast, enhance local contrast",
    "negative": "invert, invert colours",
    "threshold": "make binary, binary, imbinarize, im2bw, graythresh, auto threshold",
    "local-threshold": "adaptthresh, auto local threshold",
    "quantize": "imquantize",
    "grayscale": "black and white, b&w, bw, black white, mono, grey, im2gray",
    "saturation": "saturate, hue saturation, hue and saturation",
    "white-balance": "temperature, tint, colour cast, warmer, cooler",
    "white-balance mean": "grey world, auto colour, auto white balance",
    "channel": "rgb2hsv, imsplit",
    "subtract-background": "background, background subtraction, imflatfield",
    "skeleton": "bwskel",
    "frequency-filter outside": "band-reject, band-stop",
    "spectrum": "fft, fourier",
    "project max": "max projection, maximum projection",
    "add": "imadd",
    "subtract": "imsubtract",
    "multiply": "immultiply",
    "divide": "imdivide",
    "difference": "imabsdiff",
    "gaussian-noise": "add noise, imnoise, film grain, rgb noise",
    "crop": "imcrop",
    "resize": "size, image size, scale, downsample, upscale",
    "pad": "border",
    "shift": "circshift",
    "flip horizontal": "flip horizontally",
    "flip vertical": "flip vertically, upside down",
}
"""For a key of the catalogue, the phrases to which it is the first answer."""


class Gap(NamedTuple):
    """Phrases that no one filter or command answers, with what to say and to offer instead."""

    phrases: str
    note: str
    nearest: tuple[str, ...] = ()
    """The keys of the entries that come nearest."""


GAPS = (
    Gap(
        "noise",
        "Choose whether to remove noise or to add it.",
        ("denoise", "median", "gaussian-noise", "salt-pepper"),
    ),
    Gap(
        "layer, layers, new layer, flatten, flatten image, merge down, layer mask",
        "There are no layers. Each step has its own opacity and area.",
    ),
    Gap(
        "blur background, blur the background, blur face, blur a face, hide face, hide a face",
        "Select that part first, or select the subject and invert. Then add a blur.",
        ("gaussian", "lens-blur", "pixelate"),
    ),
    Gap("opacity, blend, blend mode", "Look among the settings of a step, on the right."),
    Gap("8-bit, 16-bit, 32-bit, im2double, im2uint8", "Values stay exact. Export sets the depth."),
    Gap(
        "text, add text, type, font, paint, pencil, pen, draw, eraser, smudge",
        "Maskwright does not paint or letter.",
    ),
    Gap(
        "content-aware fill, red eye",
        "Nothing has that name. Heal removes spots, and the others work on a selection.",
        ("heal", "fill", "saturation"),
    ),
    Gap(
        "remove background, cut, cut out",
        "Nothing cuts a subject out. This evens out its lighting.",
        ("subtract-background",),
    ),
    Gap(
        "colourise, hue, hue shift, colour, colours",
        "No filter replaces hues. These change colour.",
        ("white-balance", "saturation", "grayscale", "channel hue"),
    ),
    Gap("dodge, burn", "Select that part with the brush, and then add Tone.", ("tone",)),
    Gap(
        "warp, imwarp, distort, liquify, shear, skew, lens correction, free transform",
        "Nothing bends an image. These keep its lines straight.",
        ("perspective", "rotate", "resize"),
    ),
)
