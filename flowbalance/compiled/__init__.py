"""What kernels are written in: Cython's pure-Python syntax, which also runs uncompiled.

A kernel is a module that takes names from ``cython.cimports.flowbalance.compiled.machine``. The
compiler finds them in `machine.pxd`. Python finds them in `machine.py`, through the entry below, so
a package of kernels imports this one first.
"""

import sys

from flowbalance.compiled import machine

sys.modules[f"cython.cimports.{machine.__name__}"] = machine
