"""The loop around the kernels, compiled once for all models.

It feeds a block of paths with noise and delayed values, lets the kernel sweep, and sees to the
few lanes that it flags: a step to cut, an event, an extinction or a failure.
"""
