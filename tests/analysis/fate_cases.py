"""Models of the kinds that are published, each with its fate and the calculation behind it.

A fate is a letter a state: Persists, Extinct, Depends on the start, or Undecided.
"""

from dataclasses import dataclass, field
from math import exp, log

KINDS = {"P": "persists", "E": "extinct", "D": "depends-on-start", "U": "undecided"}


@dataclass(frozen=True)
class Case:
    equations: str
    initial: dict
    fates: str
    rates: dict = field(default_factory=dict)
    tables: str = ""


def noisy(s, **drifts):
    """Each state with linear noise of its own."""
    return "\n".join(
        f"d{x} = ({drift})*dt" + f" + {s}*{x}*dB{k}" * bool(s)
        for k, (x, drift) in enumerate(drifts.items())
    )


def ratio(a, b, m, s, r=1):
    return noisy(s, x=f"x*({r} - x) - {a}*x*y/(x + y)", y=f"{b}*x*y/(x + y) - {m}*y")


def frequency(b, beta, v, s=0.2):
    met, crowded = f"{beta}*S*I/(S + I)", "(0.2 + S + I)"
    return noisy(s, S=f"{b}*(S + I) - {crowded}*S - {met}", I=f"{met} - ({v} + {crowded})*I")


def herd(c, m, s):
    return noisy(s, x="x*(1 - x) - sqrt(x)*y", y=f"{c}*sqrt(x)*y - {m}*y")


def allee(m, s):
    return noisy(s, x="x*(x - 0.2)*(1 - x) - x*y", y=f"y*(x - {m})")


def seir(beta, s):
    return f"""
    dS = (0.1 - 0.1*S - {beta}*S*I)*dt - {s}*S*I*dB
    dE = ({beta}*S*I - 0.6*E)*dt + {s}*S*I*dB
    dI = (0.5*E - 0.6*I)*dt
    dR = (0.5*I - 0.1*R)*dt"""


def maturing(b):
    return f"""
    M = {b}*exp(-0.2*2)*delay(x, 2)
    dj = ({b}*x - 0.2*j - M)*dt
    dx = (M - 0.5*x - x^2)*dt + 0.2*x*dB"""


def chain(levels, r, q, s=0.1, m=0.1, c=0.8):
    drifts = {}
    for k in range(1, levels + 1):
        gain = f"{c}*x{k - 1} - {m} - {q}*x{k}" if k > 1 else f"{r} - x1"
        drifts[f"x{k}"] = f"x{k}*({gain}" + f" - 0.8*x{k + 1}" * (k < levels) + ")"
    return noisy(s, **drifts), dict.fromkeys(drifts, 1)


def mutualists(b, s):
    pairs = {"x": "y*z", "y": "x*z", "z": "x*y"}
    return noisy(s, **{x: f"{x}*({b}*{p}/(1 + {p}) - 0.2 - {x})" for x, p in pairs.items()})


X, XY, XYZ = {"x": 0.5}, {"x": 0.6, "y": 0.3}, {"x": 1, "y": 1.2, "z": 0.9}
SI, SIR = {"S": 0.7, "I": 0.3}, {"S": 0.9, "I": 0.1, "R": 0}
SEIR = {"S": 0.8, "E": 0.1, "I": 0.05, "R": 0.05}
SIS = "dS = ({g}*I - {b}*{F})*dt - {s}*{F}*dB\ndI = ({b}*{F} - {g}*I)*dt + {s}*{F}*dB"
SHARE = "dx = {r}*x*(1 - x)*dt + {s}*x*(1 - x)*dB"
CONTACT = "{c}*(1 + 0.1*cos(2*pi*t))*s*y"
SEASONAL = f"ds = (0.01*(1 - s) - {CONTACT})*dt\ndy = ({CONTACT} - 60.01*y)*dt"
JUMPY = """
dS = (0.1 - 0.1*S - 0.3*S*I)*dt - 0.3*S*I*dN1
dI = (0.3*S*I - {g}*I)*dt + 0.3*S*I*dN1"""
TWICE = "[jumps]\nN1 = { rate = 2 }"
LOGISTIC = noisy(0.2, x="x*(1 - x)")


def impulse(timing, **effects):
    listed = ", ".join(f'{name} = "{effect}"' for name, effect in effects.items())
    return f"[impulses.pulse]\n{timing}\nset = {{ {listed} }}"


def vaccination(beta):
    return noisy(0, S=f"0.5*(1 - S) - {beta}*S*I", I=f"{beta}*S*I - I")


# fmt: off
CASES = {
    # logit x has drift r - s^2*(1 - 2x)/2, so both ends attract if r < s^2/2.
    "noise vanishes, both ends attract": Case(SHARE.format(r=0.1, s=0.8), X, "D"),
    "noise vanishes, one end attracts": Case(SHARE.format(r=1, s=0.5), X, "P", {"x": 0.875}),
    # y starves at any x, and without it x is as above.
    "noise vanishes, with a predator": Case(
        "dx = x*(1 - x)*(0.1 - 0.1*y)*dt + 0.8*x*(1 - x)*dB1\n"
        "dy = y*(0.2*x/(1 + x) - 0.5)*dt + 0.1*y*dB2", XY, "DE"),
    # Beside its prey, the predator's own crowding vanishes.
    "Leslie-Gower": Case(
        noisy(0.2, x="x*(1 - x - 0.8*y)", y="y*(0.5 - 0.7*y/x)"), XY, "PP", {"y": 0.48}),
    "Leslie-Gower without noise": Case(
        noisy(0, x="x*(1 - x - 0.8*y)", y="y*(1.5 - 0.7*y/x)"), XY, "PP", {"y": 1.5}),
    # ln x has drift at most 0.1 - 0.18, and y cannot stay far above x.
    "Leslie-Gower, prey lost": Case(
        noisy(0.6, x="x*(0.1 - x - y)", y="y*(0.9 - y/x)"), XY, "EE", {"x": -0.08, "y": -0.08}),
    "Holling-Tanner, predator lost": Case(
        "dx = (x*(1 - x) - x*y/(0.5 + x))*dt + 0.2*x*dB1\ndy = 0.2*y*(1 - y/x)*dt + y*dB2",
        XY, "PE", {"y": -0.3}),
    "Leslie-Gower under a top predator": Case(
        noisy(0.2, x="x*(1 - x - y)", y="y*(0.5 - y/x - z)", z="z*(0.1*y - 1 - z)"), XYZ, "PPE"),
    # The rare prey grows at r - a or more, and the predator beside it at b - m, less s^2/2.
    "ratio, both stay": Case(ratio(0.5, 0.8, 0.3, 0.2), XY, "PP", {"x": 0.48, "y": 0.48}),
    "ratio, predator lost": Case(ratio(0.5, 0.3, 0.4, 0.2), XY, "PE", {"y": -0.12}),
    # ln(y/x) has drift at least min(a, b) - m - r > 0.
    "ratio, collapse": Case(ratio(2.5, 2, 0.4, 0.2), XY, "EE", {"x": -1.52, "y": -0.42}),
    # From y >> x both fall, and x faster. Noise leads there in the end, and nothing else does.
    "ratio, collapse by noise": Case(ratio(1.6, 0.8, 0.5, 0.3), XY, "EE"),
    "ratio, two ends without noise": Case(ratio(1.6, 0.8, 0.5, 0), XY, "DD"),
    "ratio, two ends without the predator": Case(ratio(2.5, 0.3, 0.4, 0.2), XY, "DE"),
    "ratio written as one": Case(
        noisy(0.2, x="x*(1 - x) - 0.5*x/(1 + x/y)", y="0.8*x/(1 + x/y) - 0.3*y"), XY, "PP"),
    "ratio in Ivlev's form": Case(
        noisy(0.2, x="x*(1 - x) - 0.5*y*(1 - exp(-x/y))", y="y*(0.8*(1 - exp(-x/y)) - 0.3)"),
        XY, "PP", {"y": 0.48}),
    # Ratios within ratios are past the method, but the prey outgrows any predation.
    "ratio chain": Case(
        noisy(0.1, x="x*(1 - x) - 0.5*x*y/(x + y)", y="x*y/(x + y) - 0.2*y - 0.3*y*z/(y + z)",
              z="0.3*y*z/(y + z) - 0.1*z"), XYZ, "PUU"),
    "Hassell-Varley": Case(
        noisy(0.1, x="x*(1 - x) - 0.5*x*y/(x + y^0.5)", y="0.4*x*y/(x + y^0.5) - 0.5*y"), XY, "PE"),
    # S alone has mean b - 0.22, and I then has beta - v - b.
    "frequency, endemic": Case(frequency(1.2, 2, 0.3), SI, "PP", {"I": 0.5}),
    "frequency, clears": Case(frequency(1.2, 1, 0.3), SI, "PE", {"I": -0.5}),
    # When rare the prevalence settles near 1 - b/(beta - v) = 0.75, and the total has 0.3 - 1.5.
    "frequency, host lost": Case(frequency(0.5, 4, 2), SI, "EE"),
    "frequency with recovery": Case(
        noisy(0.1, S="(S + I + R)*(1 - S) - 0.2*S - 3*S*I/(S + I + R)",
              I="3*S*I/(S + I + R) - (0.7 + S + I + R)*I", R="0.5*I - (0.2 + S + I + R)*R"),
        SIR, "PPP", {"I": 1.5}),
    "frequency with an inflow": Case(
        noisy(0.1, S="1 - S - 3*S*I/(S + I)", I="3*S*I/(S + I) - 2*I"), SI, "PP", {"I": 0.995}),
    # At I = 0, S is the total: b - g - s^2/2.
    "closed SIS, endemic": Case(
        SIS.format(b=1, g=0.4, s=0.3, F="S*I/(S + I)"), SI, "PP", {"I": 0.555}),
    "closed SIS, clears": Case(SIS.format(b=0.5, g=0.6, s=0.8, F="S*I"), SI, "PE", {"I": -0.42}),
    "closed SIS of a thousand": Case(
        SIS.format(b=0.002, g=0.5, s=0.001, F="S*I"), {"S": 990, "I": 10}, "PP", {"I": 1}),
    "closed SIRS": Case(
        noisy(0, S="0.1*R - 2*S*I", I="2*S*I - I", R="I - 0.1*R"), SIR, "PPP", {"I": 1}),
    "closed SIRS, clears": Case(
        noisy(0, S="0.1*R - 0.5*S*I", I="0.5*S*I - I", R="I - 0.1*R"), SIR, "PEE", {"I": -0.5}),
    # The integral of I is finite, so ln S falls by a finite amount.
    "closed SIR": Case(noisy(0, S="-2*S*I", I="2*S*I - I", R="I"), SIR, "PEP"),
    "closed SIR by frequency": Case(
        noisy(0, S="-2*S*I/(S + I + R)", I="2*S*I/(S + I + R) - I", R="I"), SIR, "PEP"),
    "closed SEIR": Case(noisy(0, S="-2*S*I", E="2*S*I - E", I="E - I", R="I"), SEIR, "PEEP"),
    "SIR without its last class": Case(noisy(0, S="-2*S*I", I="2*S*I - I"), SI, "PE"),
    "closed SI": Case(noisy(0, S="-2*S*I", I="2*S*I"), SI, "EP"),
    "closed exchange": Case(noisy(0, x="y - 2*x", y="2*x - y"), XY, "PP"),
    # What fades has mean 0.
    "fading toxin": Case(noisy(0.2, x="x*(0.5 - 2*exp(-0.2*t) - x)"), X, "P", {"x": 0.48}),
    "fading subsidy": Case(noisy(0.2, x="x*(1.5/(1 + t) - 0.2 - x)"), X, "E", {"x": -0.22}),
    "fading season": Case(noisy(0.2, x="x*(0.5 + exp(-t)*sin(t) - x)"), X, "P", {"x": 0.48}),
    "saturating toxin": Case(noisy(0.2, x="x*(0.5 - 2*t/(3 + 2*t) - x)"), X, "E", {"x": -0.52}),
    "sigmoid toxin": Case(noisy(0.2, x="x*(2 - exp(t)/(1 + exp(t)) - x)"), X, "P", {"x": 0.98}),
    "a ratio that only seems to fade": Case(
        noisy(0.2, x="x*(0.5 - (t + sin(t))/(1 + t) - x)"), X, "U"),
    "a change of regime": Case(noisy(0.2, x="x*((1 if t < 500 else -1) - x)"), X, "E"),
    "a passing inflow": Case(noisy(0.2, x="exp(-t) + x*(1 - x)"), {"x": 0}, "P"),
    "a passing quota": Case(noisy(0.2, x="x*(1 - x) - exp(-t)"), X, "U"),
    # sqrt(x) loses y/2 outright. Only a predator that declines can leave it be.
    "herd, weak predator": Case(herd(0.4, 0.8, 0.2), XY, "DE"),
    "herd, strong predator": Case(herd(1, 0.7, 0.2), XY, "EE"),
    # The equilibrium x = m^2 is stable for m^2 > 1/3.
    "herd without noise": Case(herd(1, 0.8, 0), XY, "DD"),
    "herd without noise, overeaten": Case(herd(1, 0.4, 0), XY, "EE"),
    # The greatest yield is 1/4. Below it, only noise can take a large stock down.
    "harvest over the yield": Case(noisy(0.2, x="x*(1 - x) - 0.4"), X, "E"),
    "harvest under the yield": Case(noisy(0.2, x="x*(1 - x) - 0.1"), X, "E"),
    "harvest without noise": Case(noisy(0, x="x*(1 - x) - 0.1"), X, "D"),
    "overharvest without noise": Case(noisy(0, x="x*(1 - x) - 0.3"), X, "E"),
    "a quota that stops at zero": Case(noisy(0.2, x="x*(1 - x) - (0.5 if x > 0 else 0)"), X, "E"),
    "a small quota without noise": Case(noisy(0, x="x*(1 - x) - 0.1*(x > 0)"), X, "D"),
    "a quota above the inflow": Case(noisy(0.2, x="0.1 - x - 0.3*(x > 0)"), X, "U"),
    "a quota below the inflow": Case(noisy(0.2, x="0.3 - x - 0.1*(x > 0)"), X, "P"),
    "harvested predator": Case(noisy(0.2, x="x*(1 - x - y)", y="y*(x - 0.2) - 0.01"), XY, "PE"),
    "harvested prey": Case(noisy(0.2, x="x*(1 - x - y) - 0.01", y="y*(x - 0.5)"), XY, "EE"),
    "harvested predator without noise": Case(
        noisy(0, x="x*(1 - x - y)", y="y*(x - 0.2) - 0.01"), XY, "PD"),
    "demographic noise": Case("dx = x*(1 - x)*dt + sqrt(x)*dB", X, "E"),
    "demographic noise with immigrants": Case("dx = (0.5 + x*(1 - x))*dt + sqrt(x)/2*dB", X, "P"),
    "demographic noise on the predator": Case(
        "dx = x*(1 - x - y)*dt\ndy = y*(x - 0.2)*dt + 0.05*sqrt(y)*dB", XY, "PE"),
    "demographic noise frees a rival": Case(
        "dx = x*(1 - x - y/2)*dt + 0.1*sqrt(x)*dB1\ndy = y*(1 - y - 2*x)*dt + 0.1*y*dB2", XY, "EP"),
    "demographic noise in an epidemic": Case(
        "dS = (1 - S - 3*S*I)*dt + 0.1*sqrt(S)*dB1\ndI = (3*S - 2)*I*dt + 0.1*sqrt(I)*dB2\n"
        "dR = (I - R)*dt + 0.1*sqrt(R)*dB3", SIR, "PEE"),
    # Under the gamma law of the prey, max(x - m, 0) has mean 0.6800 for m = 0.3.
    "refuge": Case(
        noisy(0.2, x="x*(1 - x) - max(x - 0.3, 0)*y", y="0.9*max(x - 0.3, 0)*y - 0.2*y"),
        XY, "PP", {"y": 0.392}),
    "refuge too large": Case(
        noisy(0.2, x="x*(1 - x) - max(x - 0.9, 0)*y", y="0.9*max(x - 0.9, 0)*y - 0.2*y"), XY, "PE"),
    # The equilibrium x = m is stable right of the hump at 0.6. Far left of it, all is eaten.
    "Allee prey, stable": Case(allee(0.8, 0), XY, "DD"),
    "Allee prey, small basin": Case(allee(0.605, 0), XY, "DD"),
    "Allee prey, cycle": Case(allee(0.59, 0), XY, "DD"),
    "Allee prey, overeaten": Case(allee(0.4, 0), XY, "EE"),
    "Allee prey, predator starves": Case(allee(1.2, 0), XY, "DE"),
    "Allee prey under noise": Case(allee(0.8, 0.2), XY, "EE"),
    # x = y = z solves b*x^2/(1 + x^2) = 0.2 + x for b = 4, and not for b = 1.
    "three obligate mutualists": Case(mutualists(4, 0), XYZ, "DDD"),
    "three weak mutualists": Case(mutualists(1, 0), XYZ, "EEE"),
    # R0 is beta*0.5/0.36.
    "SEIR with noisy contact, clears": Case(seir(0.2, 0.1), SEIR, "PEEE"),
    "SEIR with noisy contact, endemic": Case(seir(2, 0.1), SEIR, "PPPP"),
    # At S = 1 the rate is 0.3 - g + 2*ln(1.3).
    "jumps on contact": Case(JUMPY.format(g=0.4), SI, "PP", {"I": 2 * log(1.3) - 0.1}, TWICE),
    "jumps on contact, clears": Case(JUMPY.format(g=1), SI, "PE", {"I": 2 * log(1.3) - 0.7}, TWICE),
    # Recruitment b*exp(-0.4) against the death rate 0.5.
    "maturation": Case(maturing(2), {"j": 1.65, "x": 0.5}, "PP"),
    "maturation too slow": Case(maturing(0.5), {"j": 0.41, "x": 0.5}, "EE"),
    # exp(z) has mean exp(0.72).
    "log-normal mortality": Case(
        "dz = -0.5*z*dt + 1.2*dB1\ndx = x*(1 - 0.8*exp(z) - x)*dt + 0.1*x*dB2",
        {"z": 0, "x": 0.5}, "UE", {"x": 0.995 - 0.8 * exp(0.72)}),
    "Gilpin-Ayala": Case(noisy(0.3, x="x*(1 - x^0.05)"), X, "P", {"x": 0.955}),
    "Gilpin-Ayala, tiny exponent": Case(noisy(1.5, x="x*(1 - x^0.005)"), X, "E", {"x": -0.125}),
    # The predator grows at 0.295 or more at any x, and so without limit.
    "additional food": Case(
        noisy(0.1, x="x*(1 - x/3) - x*y/(2 + x)", y="(0.6*(x + 2)/(2 + x) - 0.3)*y"), XY, "EU"),
    # Here it grows only while the prey is scarce, at 0.305, and beside the prey alone at 0.02.
    "additional food, best without prey": Case(
        noisy(0.1, x="x*(1 - x/3) - x*y/(1.2 + x)", y="(0.6*(x + 2)/(1.2 + x) - 0.69)*y"),
        XY, "EU"),
    # Zero attracts, and so does infinity.
    "harvest of exponential growth": Case(noisy(0, x="0.5*x - 0.1"), X, "D"),
    "a branching population": Case("dx = 0.5*x*dt + sqrt(x)*dB", X, "D"),
    "mutualists without limit": Case(
        noisy(0, x="x*(y + z - 1 - x)", y="y*(x + z - 1 - y)", z="z*(x + y - 1 - z)"), XYZ, "DDD"),
    # At S = 1 the rate is 0.5 - 1.125.
    "strong noise on contact": Case(
        "dS = (0.1 - 0.1*S - S*I)*dt - 1.5*S*I*dB\ndI = (S - 0.5)*I*dt + 1.5*S*I*dB",
        SI, "PE", {"I": -0.625}),
    # Volterra's function is constant, or falls.
    "the classic cycle": Case(noisy(0, x="x*(1.5 - y)", y="y*(2*x - 0.7)"), XY, "PP"),
    "the cycle, damped": Case(noisy(0, x="x*(1.5 - y)", y="y*(2*x - 0.7 - 0.1*y)"), XY, "PP"),
    "the cycle under noise": Case(noisy(0.1, x="x*(1.5 - y)", y="y*(2*x - 0.7)"), XY, "UU"),
    "pure inflow": Case(noisy(0.2, x="1 - x", y="x - 2*y"), XY, "PP"),
    # At s = 1 the mean rate is c - 60.01.
    "fast seasonal epidemic": Case(
        SEASONAL.format(c=900), {"s": 0.07, "y": 0.001}, "PP", {"y": 839.99}),
    "fast seasonal epidemic, clears": Case(
        SEASONAL.format(c=50), {"s": 0.07, "y": 0.001}, "PE", {"y": -10.01}),
    # A harvest of the share p every T adds ln(1 - p)/T.
    "periodic harvest": Case(
        LOGISTIC, X, "P", {"x": 0.98 + log(0.5) / 2}, impulse("every = 2", x="x/2")),
    "periodic overharvest": Case(
        LOGISTIC, X, "E", {"x": 0.98 + log(0.1) / 2}, impulse("every = 2", x="0.1*x")),
    "periodic harvest starves a predator": Case(
        noisy(0.2, x="x*(1 - x - y)", y="y*(x - 0.7)"), XY, "PE", {"y": 0.26 + log(0.5) / 2},
        impulse("every = 2", x="x/2")),
    # Releases of q every T keep q/(m*T) predators on average.
    "periodic release": Case(
        noisy(0, x="x*(1 - x - y)", y="y*(0.1*x - 0.5)"), XY, "EP", {"x": -1},
        impulse("every = 2", y="y + 2")),
    # Between pulses 1 - S falls as exp(-t/2), which gives S the mean 1 - (e - 1)/(2e - 1).
    "pulse vaccination": Case(
        vaccination(1.5), SI, "PE", {"I": 1.5 * exp(1) / (2 * exp(1) - 1) - 1},
        impulse("every = 2", S="S/2")),
    "Ricker's map": Case(
        "dx = 0*dt", X, "P", {"x": 1.5}, impulse("every = 1", x="x*exp(1.5*(1 - x))")),
    "two harvests": Case(LOGISTIC, X, "P", {"x": 0.98}, impulse("at = [1, 2]", x="x/9")),
    "one release": Case(LOGISTIC, {"x": 0}, "P", {"x": 0.98}, impulse("at = [5]", x="x + 1")),
    "one total harvest": Case(LOGISTIC, X, "U", {}, impulse("at = [5]", x="0")),
    "a periodic quota": Case(LOGISTIC, X, "U", {}, impulse("every = 1", x="max(x - 0.4, 0)")),
    "a harvest at a threshold": Case(LOGISTIC, X, "U", {}, impulse('when = "x >= 0.8"', x="x/2")),
    "regimes that the state drives": Case(
        noisy(0.2, x="x*(r - x)"), X, "U", {},
        'r = { by_regime = [1, -2] }\n[regimes]\nrates = [["-x", "x"], [1, -1]]'),
    "a lag that changes": Case(noisy(0.2, x="x*(1 - delay(x, 1 + sin(t)/2))"), X, "U"),
    # The means solve linear equations: that of x6 is 1.2103 without x7.
    "seven levels": Case(*chain(7, 4, 0.3), "P" * 7, {"x7": 0.8633}),
    # With no crowding above the first, each pair of levels costs the prey 0.505*(1 + 0.8)/0.8.
    "twenty levels": Case(*chain(20, 12, 0, m=0.5), "P" * 20),
}
# fmt: on
