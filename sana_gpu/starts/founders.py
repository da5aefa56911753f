"""The name of initial.py in release 0.3."""

import sys

from . import initial

sys.modules[__name__] = initial
