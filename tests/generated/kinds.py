"""The parts that models are made of. A new kind is one function under `@kind(family)`.

It takes the `Description` so far and adds to it, or raises `Unsuited`. Numbers are multiples of the
model's tempo and of its states' sizes, so that each kind appears at every scale.
"""

import itertools
import math

from preyscope.tests.generated.description import Unsuited, rounded

KINDS = {}
ON_REQUEST = set()


def kind(family, on_request=False):
    def register(function):
        if on_request:
            ON_REQUEST.add(function.__name__)
        KINDS.setdefault(family, []).append(function)
        return function

    return register


def _grow(m, x):
    r = m.rate("r", m.between(0.5, 2))
    K = m.parameter("K", m.sizes[x] * m.between(1, 3))
    match m.pick(["logistic", "logistic", "theta", "gompertz", "allee", "ricker", "beverton"]):
        case "logistic":
            m.add(x, f"{r}*{x}*(1 - [{x}]/{K})")
        case "theta":
            m.add(x, f"{r}*{x}*(1 - ({x}/{K})^{m.parameter('theta', m.between(0.5, 3))})")
        case "gompertz":
            m.add(x, f"{r}*{x}*log({K}/({x} + {m.parameter('x0', m.sizes[x] / 100)}))")
        case "allee":
            A = m.parameter("A", m.sizes[x] * m.between(0.05, 0.4))
            m.add(x, f"{r}*{x}*(1 - {x}/{K})*({x} - {A})/({x} + {A})")
        case "ricker":
            m.add(x, f"{r}*(3*[{x}*exp(-{x}/{K})] - {x})")
        case "beverton":
            m.add(x, f"{r}*(2*[{x}/(1 + {x}/{K})] - {x})")


def _response(m, x, y):
    """What one `y` eats, from 0 to about 1."""
    h = m.parameter("h", m.sizes[x] * m.between(0.3, 1.5))
    if m.chance(0.6):
        holling = [f"{x}/{h}", f"{x}/({h} + {x})", f"{x}^2/({h}^2 + {x}^2)", f"min({x}/{h}, 1)"]
        ivlev, inhibited = f"(1 - exp(-{x}/{h}))", f"2*{h}*{x}/({h}^2 + {x}^2)"
        return m.pick([*holling, *holling[:2], ivlev, inhibited])
    b = m.parameter("b", m.between(0.2, 1) / m.sizes[y])
    beddington, crowley = f"{x}/({h} + {x} + {b}*{h}*{y})", f"{x}/(({h} + {x})*(1 + {b}*{y}))"
    return m.pick([beddington, crowley, f"{x}/{h}/(1 + {b}*{y})"])


def _predator(m, x):
    y = m.state("y", m.any_size(x))
    eaten = _response(m, x, y)
    m.add(x, f"-{m.rate('a', m.between(0.4, 1.5), m.sizes[x] / m.sizes[y])}*{y}*{eaten}")
    gain = f"[{y}*{eaten}]" if m.chance(0.5) else f"{y}*[{eaten}]"
    m.add(y, f"{m.rate('c', m.between(0.5, 1.5))}*{gain}")
    m.add(y, f"-{m.rate('mu', m.between(0.15, 0.8))}*{y}")
    if m.chance(0.4):
        m.add(y, f"-{m.rate('w', m.between(0.05, 0.5), 1 / m.sizes[y])}*{y}^2")
    return y


def _exchange(m, a, b, speed):
    if m.sizes[a] == m.sizes[b] and m.chance(0.5):
        k = m.rate("m", speed)
        m.add(a, f"{k}*({b} - {a})")
        m.add(b, f"{k}*({a} - {b})")
    else:
        m.move(a, b, f"{m.rate('m', speed)}*{a}")
        m.move(b, a, f"{m.rate('m', speed * m.between(0.3, 1))}*{b}")


@kind("community")
def one_species(m):
    _grow(m, m.state("x", m.any_size()))


@kind("community")
def food_chain(m):
    _grow(m, x := m.state("x", m.any_size()))
    for _ in range(m.pick([1, 1, 2])):
        x = _predator(m, x)


@kind("community")
def lotka_volterra(m):
    x = m.state("x", m.any_size(), m.between(0.1, 2))
    y = m.state("y", m.any_size(x), m.between(0.1, 2))
    r, mu = m.between(0.5, 2), m.between(0.3, 3)
    m.add(x, f"{x}*({m.rate('r', r)} - {m.rate('a', r, 1 / m.sizes[y])}*{y})")
    m.add(y, f"{y}*({m.rate('c', mu, 1 / m.sizes[x])}*[{x}] - {m.rate('mu', mu)})")
    m.add(x, f"-{m.rate('w', m.between(1e-3, 0.3), 1 / m.sizes[x])}*{x}^2")


@kind("community")
def competitors(m):
    first = m.state("x", m.any_size())
    species = [first, *(m.state("x", m.any_size(first)) for _ in range(m.pick([1, 1, 2, 3])))]
    for x in species:
        _grow(m, x)
    for x, rival in itertools.permutations(species, 2):
        m.add(x, f"-{m.rate('a', m.between(0.1, 1), 1 / m.sizes[rival])}*{x}*[{rival}]")


@kind("community")
def chemostat(m):
    S = m.state("S", m.any_size())
    D = m.rate("D", m.between(0.1, 0.6))
    m.add(S, f"{D}*({m.parameter('Sin', m.sizes[S] * m.between(1, 4))} - {S})")
    for _ in range(m.pick([1, 1, 2])):
        x = m.state("x", m.any_size(S))
        uptake = m.rate("a", m.between(0.5, 3), m.sizes[S] / m.sizes[x])
        m.move(S, x, f"{uptake}*{x}*{_response(m, S, x)}")
        m.add(x, f"-{D}*{x}")


@kind("community")
def compartments(m):
    """A chain with an inflow at its head."""
    x = m.state("x", m.any_size())
    speed = m.any_speed()
    m.add(x, m.rate("q", speed, m.sizes[x]))
    for _ in range(m.pick([0, 1, 2])):
        source, x = x, m.state("x", m.any_size(x), m.pick([0, None]))
        m.move(source, x, f"{m.rate('k', speed)}*{source}")
        speed = m.any_speed()
    m.add(x, f"-{m.rate('k', speed)}*{x}")


@kind("community")
def closed_exchange(m):
    m.conserved = [m.state("x", m.any_size())]
    for _ in range(m.pick([1, 1, 2, 3])):
        other = m.pick(m.conserved)
        m.conserved.append(m.state("x", m.any_size(other), m.pick([0, None, None])))
        _exchange(m, other, m.conserved[-1], m.any_speed())


@kind("community")
def closed_epidemic(m):
    size = m.any_size()
    m.conserved = [m.state(name, size) for name in m.pick(["SI", "SIR"])]
    m.move("S", "I", f"{m.rate('beta', m.between(1, 5), 1 / size)}*S*[I]")
    for source, target in itertools.pairwise([*m.conserved[1:], "S"]):
        m.move(source, target, f"{m.rate('k', m.between(0.2, 1))}*{source}")


@kind("community")
def closed_plankton(m):
    N = m.state("N", m.any_size())
    m.conserved = [N, m.state("P", m.any_size(N)), m.state("Z", m.any_size(N))]
    for food, eater in itertools.pairwise(m.conserved):
        uptake = m.rate("a", m.between(0.7, 3), m.sizes[food] / m.sizes[eater])
        m.move(food, eater, f"{uptake}*{eater}*{_response(m, food, eater)}")
        m.move(eater, N, f"{m.rate('mu', m.between(0.1, 0.5))}*{eater}")


@kind("community")
def closed_reactions(m):
    """Robertson's: a scarce and fast intermediate between two slow states."""
    size, speed = m.any_size(), m.fast()
    m.conserved = [m.state("u", size, 1), m.state("v", size, 0), m.state("z", size, 0)]
    m.move("u", "v", f"{m.rate('k', m.between(0.1, 1))}*u")
    m.move("v", "u", f"{m.rate('k', speed, 1 / size)}*v*z")
    m.move("v", "z", f"{m.rate('k', speed**2 / 4, 1 / size)}*v^2")


@kind("structure")
def patch(m):
    x = m.open_populations()[0]
    other = m.state("p", m.any_size(x), m.pick([0, None, None]))
    if m.chance(0.5):
        _grow(m, other)
    else:
        m.add(other, f"-{m.rate('mu', m.between(0.1, 2))}*{other}")
    _exchange(m, x, other, m.any_speed())


@kind("structure")
def stage(m):
    adult = m.open_populations()[0]
    young = m.state("j", m.any_size(adult), m.pick([0, None]))
    speed, K = m.any_speed(), m.parameter("K", m.sizes[adult])
    births = m.rate("b", m.between(0.3, 2), m.sizes[young] / m.sizes[adult])
    m.add(young, f"{births}*[{adult}/(1 + {adult}/{K})]")
    m.add(young, f"-{m.rate('mu', m.between(0.1, 1))}*{young}")
    m.move(young, adult, f"{m.rate('g', speed)}*{young}")


@kind("structure")
def predator(m):
    _predator(m, m.open_populations()[0])


@kind("structure")
def immigration(m):
    x = m.open_populations()[0]
    m.add(x, m.rate("q", m.between(1e-4, 0.5), m.sizes[x]))


@kind("past")
def long_delay(m):
    m.look_back(f"delay({{}}, {m.parameter('tau', m.between(0.2, 1.5) / m.tempo)})")


@kind("past")
def short_delay(m):
    """Often shorter than a step."""
    lag = m.run["t_end"] / m.between(300, 4000)
    m.look_back(f"delay({{}}, {m.parameter('tau', lag)})")


@kind("past")
def zero_delay(m):
    m.look_back(f"delay({{}}, {m.parameter('tau', 0)})")


@kind("past")
def memory(m):
    rate = m.parameter("alpha", m.tempo * max(m.any_speed(), 1))
    m.look_back(f"memory({{}}, {rate}, {m.pick([1, 2, 2, 4])})")


@kind("forcing")
def sine(m):
    T = m.parameter("T", m.run["t_end"] / m.between(1, 200))
    m.vary(f"(1 + {m.parameter('eps', m.between(0.1, 1))}*sin(2*pi*t/{T}))")


@kind("forcing")
def seasons(m):
    share = m.between(0.2, 0.8)
    T = m.period(0, share)
    m.vary(f"(1.5 if mod(t, {T}) < {m.share_of(T, 'L', share)} else {m.pick([0, 0.3])})")


@kind("forcing")
def square_pulses(m):
    """Stocking or harvest, of the same amount however narrow."""
    x, share = m.open_populations()[0], m.between(1e-5, 0.05)
    T = m.period(0, share)
    width = m.share_of(T, "L", share)
    if m.chance(0.6):
        amount = m.parameter("q", m.sizes[x] * m.between(0.1, 1))
    else:
        amount = f"-{m.parameter('q', m.between(0.1, 1))}*{x}"
    m.add(x, f"{amount}/{width}*(mod(t, {T}) < {width})")


@kind("forcing")
def smooth_pulses(m):
    x, share = m.open_populations()[0], m.between(1e-4, 0.03)
    T = m.period(*(0.5 + k * share for k in (-6, -2, 0, 2, 6)))
    width, q = m.share_of(T, "L", share), m.parameter("q", m.sizes[x] * m.between(0.1, 0.6))
    m.add(x, f"{q}/{width}*exp(-((mod(t, {T}) - {T}/2)/{width})^2)")


def _sigma(m, low, high, unit=1.0):
    return m.parameter("sigma", m.between(low, high) * math.sqrt(m.tempo) * unit)


@kind("noise")
def linear_noise(m):
    for x in m.open_populations()[: m.pick([1, 2, 5])]:
        m.add(x, f"{_sigma(m, 0.03, 0.7)}*{x}", m.noise())


@kind("noise")
def quadratic_noise(m):
    for x in m.open_populations()[: m.pick([1, 2])]:
        steep = _sigma(m, 0.03, 0.2, 1 / m.sizes[x])
        m.add(x, f"{x}*({_sigma(m, 0.03, 0.3)} + {steep}*{x})", m.noise())


@kind("noise")
def correlated_noise(m):
    for x in (m.open_populations() * 2)[:2]:
        m.add(x, f"{_sigma(m, 0.1, 0.5)}*{x}", m.noise())
    m.correlations[tuple(m.noises[-2:])] = rounded(m.random.uniform(-0.95, 0.95))


@kind("noise")
def demographic_noise(m):
    if m.calculus != "ito":
        raise Unsuited
    for x in m.open_populations()[: m.pick([1, 2])]:
        m.add(x, f"{_sigma(m, 0.03, 0.5, math.sqrt(m.sizes[x]))}*sqrt({x})", m.noise())
        m.absorbed.append(x)


@kind("noise")
def transfer_noise(m):
    a, b = m.pick(list(itertools.permutations(m.populations, 2)))
    sigma = _sigma(m, 0.05, 0.6 if m.conserved else 0.2, 1 / m.sizes[b])
    m.move(a, b, f"{sigma}*{a}*{b}", m.noise())


@kind("noise")
def ornstein_uhlenbeck(m):
    z, speed = m.state("e", 1.0, 0), max(m.any_speed(), 0.1)
    m.signed.append(z)
    m.vary(f"exp({z})")
    m.add(z, f"-{m.parameter('kappa', speed * m.tempo)}*{z}")
    m.add(z, _sigma(m, 0.1, 0.5, math.sqrt(2 * speed)), m.noise())


@kind("noise")
def stratonovich(m):
    if m.noises:
        raise Unsuited
    m.calculus = "stratonovich"
    (transfer_noise if m.conserved else m.pick([linear_noise, linear_noise, transfer_noise]))(m)


@kind("noise")
def catastrophes(m):
    x, speed = m.open_populations()[0], max(m.any_speed(), 0.1)
    m.add(x, x, m.jump(speed, "uniform", -min(0.6 / speed, 0.9), m.pick([0, 0.3 / max(speed, 1)])))


@kind("noise")
def arrivals(m):
    """Shot noise, with a loss to match."""
    x, speed = m.open_populations()[0], max(m.any_speed(), 0.1)
    loss = m.between(0.1, max(speed, 1))
    size = m.sizes[x] * min(loss / speed, 1)
    m.add(x, "1", m.jump(speed, m.pick(["fixed", "exponential"]), size))
    m.add(x, f"-{m.rate('mu', loss)}*{x}")


@kind("noise")
def transfer_jumps(m):
    a, b = m.pick(list(itertools.permutations(m.populations, 2)))
    speed = max(m.any_speed(), 0.1)
    m.move(a, b, a, m.jump(speed, "uniform", 0, min(1 / speed, 0.9)))


@kind("noise")
def regimes(m):
    if m.switching:
        raise Unsuited
    count, speed = m.pick([2, 2, 3]), max(m.any_speed(), 0.1) * m.tempo
    for row in range(count):
        rates = [0 if k == row else rounded(speed * m.between(0.2, 1)) for k in range(count)]
        rates[row] = -rounded(sum(rates), 12)
        m.switching.append(rates)
    for name in m.random.sample(m.rates, min(len(m.rates), m.pick([1, 2]))):
        value = m.parameters[name]
        m.parameters[name] = tuple(rounded(value * m.between(0.2, 2)) for _ in range(count))
