"""Case files: reading, checking and saving them. `load.py` shows the whole way."""

from hted.case.case import Case
from hted.case.inputs import Input
from hted.case.load import load_case

__all__ = ["Case", "Input", "load_case"]
