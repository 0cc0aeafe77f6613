"""The schemes that a study can ask for, with all that is said of each."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Scheme:
    """`stepper` is "module:function" in `engine.schemes`, named so that numba loads late.

    The orders hold for smooth, commuting noises. `order` is that without noise, and also the weak
    order where noise is linear. A scheme that is not `careful` is run as a textbook prints it:
    its events act at the end of their step, and nothing cuts a step short but the end time.
    """

    name: str
    stepper: str
    methods: str
    tip: str
    order: int = 1
    strong_order: float = 1.0
    careful: bool = False
    needs_commuting_noise: bool = False
    methods_with_flows: str = ""


SCHEMES = {
    scheme.name: scheme
    for scheme in (
        Scheme(
            "positive",
            "positive:advance",
            methods="a positivity-preserving scheme (a Heun step in the logarithms of the "
            "populations, subdivided on a Brownian bridge where the noise is large)",
            methods_with_flows="a positivity-preserving, conservative scheme (a symmetric "
            "splitting of drift and noise, linearly implicit where the drift is stiff, and "
            "subdivided on a Brownian bridge under an error test)",
            tip="keeps populations positive and totals conserved, and is of second order",
            order=2,
            careful=True,
        ),
        Scheme(
            "milstein",
            "textbook:milstein",
            methods="the Milstein scheme",
            tip="is the textbook scheme, as the papers use it",
            needs_commuting_noise=True,
        ),
        Scheme(
            "euler",
            "textbook:euler",
            methods="the Euler--Maruyama scheme",
            tip="is the plainest textbook scheme",
            strong_order=0.5,
        ),
    )
}
