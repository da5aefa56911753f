"""The name of initials.py in release 0.3."""

import sys

from . import initials

sys.modules[__name__] = initials
