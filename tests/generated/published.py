"""Communities whose fate needs more than rates when rare. They are drawn only when asked for."""

from preyscope.tests.generated.description import Unsuited
from preyscope.tests.generated.kinds import kind


def _logistic(m):
    x = m.state("x", m.any_size())
    r, K = m.rate("r", m.between(0.5, 2)), m.parameter("K", m.sizes[x] * m.between(1, 3))
    m.add(x, f"{r}*{x}*(1 - {x}/{K})")
    return x


def _eaten_by(m, x, y, intake):
    m.add(x, f"-{m.rate('a', m.between(0.3, 2.5), m.sizes[x] / m.sizes[y])}*{y}*{intake}")
    m.add(y, f"{m.rate('c', m.between(0.4, 2))}*{y}*{intake}")
    m.add(y, f"-{m.rate('mu', m.between(0.15, 0.8))}*{y}")


@kind("community", on_request=True)
def ratio_dependent(m):
    x = _logistic(m)
    y = m.state("y", m.any_size(x))
    _eaten_by(m, x, y, f"{x}/({x} + {m.parameter('b', m.sizes[x] / m.sizes[y])}*{y})")


@kind("community", on_request=True)
def leslie_gower(m):
    x = _logistic(m)
    y = m.state("y", m.any_size(x))
    h = m.parameter("h", m.sizes[x] * m.between(0.3, 1.5))
    intake = m.pick([f"{x}/{h}", f"{x}/({h} + {x})"])
    m.add(x, f"-{m.rate('a', m.between(0.3, 1.5), m.sizes[x] / m.sizes[y])}*{y}*{intake}")
    crowding = m.parameter("b", m.between(0.5, 2) * m.sizes[x] / m.sizes[y])
    m.add(y, f"{m.rate('c', m.between(0.05, 1))}*{y}*(1 - {crowding}*{y}/{x})")


@kind("community", on_request=True)
def frequency_dependent(m):
    size = m.any_size()
    m.state("S", size), m.state("I", size)
    m.add("S", f"{m.rate('b', m.between(0.5, 2))}*(S + I)")
    death = f"({m.rate('mu', m.between(0.1, 0.4))} + {m.rate('w', 1, 1 / size)}*(S + I))"
    m.add("S", f"-{death}*S")
    m.add("I", f"-({death} + {m.rate('v', m.between(0.1, 3))})*I")
    m.move("S", "I", f"{m.rate('beta', m.between(1, 6))}*S*I/(S + I)")


@kind("community", on_request=True)
def herd(m):
    x = _logistic(m)
    y = m.state("y", m.any_size(x))
    _eaten_by(m, x, y, f"sqrt({x}/{m.parameter('h', m.sizes[x] * m.between(1, 20))})")


@kind("community", on_request=True)
def refuge(m):
    x = _logistic(m)
    y, safe = m.state("y", m.any_size(x)), m.parameter("m", m.sizes[x] * m.between(0.1, 1.5))
    _eaten_by(m, x, y, f"max({x} - {safe}, 0)/{m.parameter('h', m.sizes[x])}")


@kind("community", on_request=True)
def small_exponent(m):
    x = m.state("x", m.any_size())
    K, theta = m.parameter("K", m.sizes[x]), m.parameter("theta", m.between(0.02, 0.3))
    m.add(x, f"{m.rate('r', m.between(0.1, 2))}*{x}*(1 - ({x}/{K})^{theta})")


@kind("community", on_request=True)
def burning_out(m):
    size = m.any_size()
    m.conserved = [m.state(name, size) for name in "SIR"]
    m.move("S", "I", f"{m.rate('beta', m.between(0.5, 3), 1 / size)}*S*I")
    m.move("I", "R", f"{m.rate('k', m.between(0.3, 1))}*I")


@kind("community", on_request=True)
def obligate_mutualists(m):
    species = [m.state("x", m.any_size(), m.between(0.1, 3)) for _ in range(m.pick([2, 3]))]
    for x, partner in zip(species, [*species[1:], species[0]], strict=True):
        h = m.parameter("h", m.sizes[partner])
        m.add(x, f"{m.rate('c', m.between(1, 5))}*{x}*{partner}/({h} + {partner})")
        m.add(
            x, f"-{x}*({m.rate('mu', m.between(0.1, 0.6))} + {m.rate('w', 1, 1 / m.sizes[x])}*{x})"
        )


@kind("structure", on_request=True)
def quota(m):
    x = m.open_populations()[0]
    m.add(x, f"-{m.rate('h', m.between(0.01, 1), m.sizes[x])}*({x} > 0)")


@kind("structure", on_request=True)
def juveniles(m):
    adult = m.open_populations()[0]
    young, tau = m.state("j", m.sizes[adult]), m.parameter("tau", m.between(0.2, 2) / m.tempo)
    b, mu = (m.parameter(stem, m.between(0.1, 1) * m.tempo) for stem in ("b", "mu"))
    m.add(young, f"{b}*{adult} - {mu}*{young}")
    m.move(young, adult, f"{b}*exp(-{mu}*{tau})*delay({adult}, {tau})")
    m.signed.append(young)


@kind("forcing", on_request=True)
def transient(m):
    fading = m.parameter("kappa", m.between(0.1, 2) * m.tempo)
    m.vary(f"(1 + 2*{m.pick([f'exp(-{fading}*t)', f'1/(1 + {fading}*t)^2'])})")


@kind("noise", on_request=True)
def vanishing_noise(m):
    x = m.open_populations()[0]
    if "K" not in m.parameters or x != m.states[0]:
        raise Unsuited
    m.add(
        x, f"{m.parameter('sigma', m.between(0.3, 2.5) * m.tempo**0.5)}*{x}*(1 - {x}/K)", m.noise()
    )
