from preyscope.models.text.errors import InputError as InputError
from preyscope.simulation.api.bifurcation import bifurcate as bifurcate
from preyscope.simulation.api.fitting import fit as fit
from preyscope.simulation.api.interface import check as check
from preyscope.simulation.api.interface import figure as figure
from preyscope.simulation.api.interface import load as load
from preyscope.simulation.api.interface import save as save
from preyscope.simulation.api.interface import simulate as simulate
from preyscope.simulation.api.landscape import phase as phase
from preyscope.simulation.api.landscape import tipping as tipping
from preyscope.simulation.api.sweeps import parameter_map as parameter_map
from preyscope.simulation.api.sweeps import risk as risk
from preyscope.simulation.api.sweeps import scan as scan

__version__: str
