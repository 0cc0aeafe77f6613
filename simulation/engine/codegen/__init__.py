"""Vector machine code from ordinary Python arithmetic, compiled and cached by numba."""
