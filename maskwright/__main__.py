"""Runs the command line as `python -m maskwright`."""

import sys

from main import main

sys.exit(main())
