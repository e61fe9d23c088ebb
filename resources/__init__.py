"""Icons, the style sheet, ready recipes and generated samples."""

from pathlib import Path

FOLDER = Path(__file__).resolve().parent
