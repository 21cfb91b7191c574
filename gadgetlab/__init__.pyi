# The public interface. `__init__.py` loads these names from here, each on first use.

from .appendix.proof import proof as proof
from .display.export_matrix import export_matrix as export_matrix
from .display.pictures.draw import draw as draw
from .display.to_bibtex import to_bibtex as to_bibtex
from .display.to_latex import to_latex as to_latex
from .encoding.circuits.circuit import Circuit as Circuit
from .encoding.encode import amplitude as amplitude
from .encoding.encode import encode as encode
from .errors import GadgetlabError as GadgetlabError
from .errors import GadgetlabWarning as GadgetlabWarning
from .errors import InputError as InputError
from .errors import LimitError as LimitError
from .errors import NotFoundError as NotFoundError
from .errors import PrecisionWarning as PrecisionWarning
from .gadgets.checks.signature import signature as signature
from .gadgets.checks.verify import verify as verify
from .gadgets.closed_forms import clause_gadget as clause_gadget
from .gadgets.designs.design import design as design
from .gadgets.gadget import Gadget as Gadget
from .gadgets.store.cache import list_gadgets as list_gadgets
from .gadgets.store.loading import load_gadget as load_gadget
from .gadgets.target import Target as Target
from .permanents.estimate_permanent import estimate_permanent as estimate_permanent
from .permanents.permanent import permanent as permanent
from .permanents.planning import plan_permanent as plan_permanent
from .photonics.experiment import experiment as experiment
from .photonics.gate import gate as gate
from .photonics.overheads import alpha_probability as alpha_probability
from .search.atlas import atlas as atlas
from .search.constraints import constraints as constraints
from .search.decide import decide as decide
from .search.family import family as family
from .search.groebner import groebner as groebner
from .search.low_norm_gadget import low_norm_gadget as low_norm_gadget
from .search.minimal import minimal as minimal
from .search.solve import solve as solve
from .search.solve_all import solve_all as solve_all
from .text.read_matrix import read_matrix as read_matrix

__version__: str
