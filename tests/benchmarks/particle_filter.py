"""Particle-steps a CPU second, on one core: PreyScope, pypomp or particles.

    python tests/benchmarks/particle_filter.py preyscope|pypomp|particles [COUNTS.csv]

Each runs a bootstrap filter on the stochastic Lotka-Volterra model, over 20 years of lognormal
counts. The rivals take Euler steps in the logarithms, which are cheaper than PreyScope's Heun
steps, and need environments of their own. COUNTS.csv has the columns year, lynx and hare, from
1900; without it the counts are the noise-free cycle.
"""

import os
import sys
import time

import numpy as np

ALPHA, BETA, GAMMA, DELTA, S, SD, START = 0.55, 0.028, 0.8, 0.024, 0.1, 0.25, (34.0, 5.9)
YEARS = 20


def drift(x, y, exp):
    return ALPHA - BETA * exp(y) - S * S / 2, DELTA * exp(x) - GAMMA - S * S / 2


def log_counts():
    """`[year, hare | lynx]` from the first year on."""
    if len(sys.argv) > 2:
        with open(sys.argv[2]) as file:  # noqa: PTH123
            rows = [line for line in file if line[0].isdigit()]
        return np.log(np.loadtxt(rows, delimiter=",")[1:, [2, 1]])
    states = [np.log(START)]
    for _ in range(1000 * YEARS):
        states.append(states[-1] + np.array(drift(*states[-1], np.exp)) / 1000)
    return np.array(states[1000::1000])


def preyscope(logs, steps, count):
    from dataclasses import replace

    from preyscope import load
    from preyscope.simulation.fitting.fit import likelihood_of
    from preyscope.simulation.views.data import Data, Series, packed
    from preyscope.simulation.views.fit import FitSettings

    study = load(f'''name = "Lotka-Volterra"
equations = """
dx = x*(alpha - beta*y)*dt + s*x*dB1
dy = y*(delta*x - gamma)*dt + s*y*dB2
"""
initial = {{ x = {START[0]}, y = {START[1]} }}
parameters = {{ alpha = {ALPHA}, beta = {BETA}, gamma = {GAMMA}, delta = {DELTA}, s = {S} }}
''')
    series = tuple(map(Series, "xy", "xy", map(packed, np.exp(logs.T))))
    study = Data(times=packed(np.arange(1.0, YEARS + 1)), series=series).put_in(study)
    likelihood = replace(likelihood_of(FitSettings(error_sd=SD).put_in(study)), dt=1 / steps)
    return lambda seed: likelihood.filter(np.zeros(0), count, (seed,), steering=False)


def pypomp(logs, steps, count):
    import jax
    import jax.numpy as jnp
    import pandas
    import pypomp

    def rinit(theta_, key, covars, t0):
        return {"x": jnp.log(START[0]), "y": jnp.log(START[1])}

    @pypomp.vectorized
    def rproc(X_, theta_, key, covars, t, dt):
        kicks = jax.random.normal(key, (2, *X_["x"].shape)) * theta_["s"] * jnp.sqrt(dt)
        dx, dy = drift(X_["x"], X_["y"], jnp.exp)
        return {"x": X_["x"] + dx * dt + kicks[0], "y": X_["y"] + dy * dt + kicks[1]}

    def dmeas(Y_, X_, theta_, covars, t):
        return sum(jax.scipy.stats.norm.logpdf(Y_[name], X_[name], SD) for name in "xy")

    model = pypomp.Pomp(
        ys=pandas.DataFrame(logs, np.arange(1.0, YEARS + 1), ["x", "y"]),
        theta=pypomp.PompParameters({"s": S}),
        statenames=["x", "y"],
        t0=0.0,
        rinit=rinit,
        rproc=rproc,
        dmeas=dmeas,
        nstep=steps,
    )

    def run(seed):
        model.pfilter(J=count, key=jax.random.key(seed))
        return float(np.ravel(model.results_history[-1].logLiks)[0]) - logs.sum()

    return run


def particles(logs, steps, count):
    import particles

    class Model(particles.FeynmanKac):
        def M0(self, count):
            return self.M(0, np.tile(np.log(START), (count, 1)))

        def M(self, t, before):
            (x, y), dt = before.T.copy(), 1 / steps
            for _ in range(steps):
                kicks = self.random.standard_normal((2, len(x))) * (S * dt**0.5)
                dx, dy = drift(x, y, np.exp)
                x, y = x + dx * dt + kicks[0], y + dy * dt + kicks[1]
            return np.column_stack([x, y])

        def logG(self, t, before, now):
            return -0.5 * (((now - logs[t]) / SD) ** 2).sum(axis=1) - np.log(2 * np.pi * SD**2)

    def run(seed):
        model = Model(YEARS)
        model.random = np.random.default_rng(seed)
        smc = particles.SMC(fk=model, N=count, ESSrmin=1, collect="off")
        smc.run()
        return smc.logLt - logs.sum()

    return run


def main():
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    library = {each.__name__: each for each in (preyscope, pypomp, particles)}[sys.argv[1]]
    print("step  particles  million particle-steps a CPU second (best of 7)  log-likelihood")
    for steps in (25, 100):
        for count in (2048, 16384):
            run, seconds, values = library(log_counts(), steps, count), [], []
            for seed in range(8):
                began = time.process_time()
                values.append(run(seed))
                seconds.append(time.process_time() - began)
            rate = YEARS * steps * count / min(seconds[1:]) / 1e6
            print(f"{1 / steps:<6}{count:<11}{rate:<49.1f}{np.mean(values):.2f}")


if __name__ == "__main__":
    main()
