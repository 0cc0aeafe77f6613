"""The stability of the equilibria along a branch, and where it changes."""

from __future__ import annotations

import numpy as np

from preyscope.simulation.engine.results import Array
from preyscope.simulation.sweeps.bifurcation import arclength
from preyscope.simulation.sweeps.bifurcation.arclength import Curve
from preyscope.simulation.sweeps.bifurcation.resting import Resting
from preyscope.simulation.sweeps.bifurcation.spectrum import Complex, Indices, Linear, Linearisation

_NEUTRAL = 1e-10  # a real part this far below the largest eigenvalue is rounding


class Spectra:
    """The eigenvalues along a curve: of the present variables, and of each block of absent ones."""

    def __init__(self, linearisation: Linearisation, problem: Resting, curve: Curve) -> None:
        self._linearisation, self._problem, self._curve = linearisation, problem, curve
        states, shares = problem.states(curve.points), curve.points[:, -1:]
        linear, on_face = (
            linearisation.at(states, shares),
            problem.family.variables_on(problem.face),
        )
        self.present = np.flatnonzero(on_face)
        self._blocks = [self.present] if on_face.any() else []
        self._blocks += linear.blocks(np.flatnonzero(~on_face))
        self._roots = [_eigenvalues(linear, block) for block in self._blocks]
        smooth = linearisation.is_smooth(states, shares)
        for block, roots in zip(self._blocks, self._roots, strict=True):
            if block is not self.present:
                roots[~smooth] = np.nan

    def _at(self, block: Indices, position: float) -> Complex:
        z = arclength.point_at(self._problem, self._curve, position)[0]
        linear = self._linearisation.at(self._problem.states(z), z[-1:])
        return np.asarray(_eigenvalues(linear, block)[0])

    def stability(self, samples: Indices, middle: float) -> bool | None:
        """By most of the samples, or at the `middle` of a stretch too short to hold any."""
        if len(samples) > 2:
            signs = np.hstack([_signs(roots[samples]) for roots in self._roots])
        else:
            signs = np.hstack([_signs(self._at(block, middle)[None]) for block in self._blocks])
        if (signs > 0).any(axis=1).mean() > 0.5:
            return False
        return True if (signs < 0).all(axis=1).mean() > 0.5 else None

    def crossings(self) -> list[tuple[Indices, float, complex | None]]:
        """Where an eigenvalue crosses the imaginary axis, and that eigenvalue; None at a jump."""
        found = []
        for block, roots in zip(self._blocks, self._roots, strict=True):
            positions, roots = self._with_near_misses(block, roots)
            signs = _signs(roots)
            neutral, unstable = (signs == 0).sum(axis=1), (signs > 0).sum(axis=1)
            # Where a branch runs off to infinity, most samples lose a true rate to rounding.
            usual = int(min(np.median(neutral), roots.shape[1] - unstable.max()))
            clear = np.flatnonzero((neutral <= usual) & np.isfinite(signs).all(axis=1))
            for k in np.flatnonzero(np.diff(unstable[clear])):
                a, b = clear[k], clear[k + 1]
                for rank in range(*sorted(unstable[[a, b]])):
                    found.append(self._locate(block, rank, usual, positions[[a, b]], roots[[a, b]]))
        # The two eigenvalues of a pair cross together.
        return list({(id(each[0]), round(each[1], 6)): each for each in found}.values())

    def _with_near_misses(self, block: Indices, roots: Complex) -> tuple[Array, Complex]:
        """More samples where a real part turns back so near zero that it may have crossed twice."""
        real = roots.real[:, :4]
        before, here, after = real[:-2], real[1:-1], real[2:]
        turning = (np.abs(here) <= np.minimum(np.abs(before), np.abs(after))) & (before * after > 0)
        close = np.abs(here) < 2 * np.abs(before + after - 2 * here)
        suspects = 1 + np.flatnonzero(
            (turning & close & (before * here > 0) & (_signs(roots)[1:-1, :4] != 0)).any(axis=1)
        )
        extra = [k + shift for k in suspects[:4] for shift in np.linspace(-0.9375, 0.9375, 16)]
        positions = np.r_[np.arange(len(roots)), extra]
        roots = np.vstack([roots, *(self._at(block, position) for position in extra)])
        order = np.argsort(positions)
        return positions[order], roots[order]

    def _locate(
        self, block: Indices, rank: int, neutral: int, ends: Array, roots: Complex
    ) -> tuple[Indices, float, complex | None]:
        def ranked(some: Complex) -> complex:
            return complex(np.delete(some, np.argsort(np.abs(some.real))[:neutral])[rank])

        def real_part(position: float) -> float:
            return ranked(self._at(block, position)).real

        position = arclength.root(
            real_part, ends[0], ends[1], ranked(roots[0]).real, ranked(roots[1]).real
        )
        if position is None:
            return block, float(ends.mean()), None
        return block, position, ranked(self._at(block, position))


def _eigenvalues(linear: Linear, block: Indices) -> Complex:
    """With zero for one that is mere rounding beside the other blocks' rates."""
    roots, rates = linear.of(block).eigenvalues(), np.diagonal(linear.coupling, axis1=1, axis2=2)
    fastest = np.where(rates < 1e30, rates, 0.0).max(axis=1, keepdims=True)
    return np.where(np.abs(roots) < 1e-14 * fastest + 1e-45, 0.0, roots)


def _signs(roots: Complex) -> Array:
    noise = _NEUTRAL * np.abs(roots).max(axis=1, keepdims=True)
    return np.asarray(np.where(np.abs(roots.real) <= noise, 0.0, np.sign(roots.real)))
