# The public interface. `__init__.py` loads these names from here, each on first use.

from .display.papers.citations import to_bibtex as to_bibtex
from .display.papers.languages import export_matrix as export_matrix
from .display.papers.typesetting import to_latex as to_latex
from .display.pictures.drawing import draw as draw
from .encoding.circuits.builder import Circuit as Circuit
from .encoding.encoder import amplitude as amplitude
from .encoding.encoder import encode as encode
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
from .permanents.dense.gurvits import estimate_permanent as estimate_permanent
from .permanents.direct import permanent as permanent
from .permanents.planning import plan_permanent as plan_permanent
from .photonics.experiments import experiment as experiment
from .photonics.gates.best import gate as gate
from .photonics.overheads import alpha_probability as alpha_probability
from .search.atlas import atlas as atlas
from .search.equations.system import constraints as constraints
from .search.numerics.low_norm import low_norm_gadget as low_norm_gadget
from .search.proofs.groebner import groebner as groebner
from .search.questions import decide as decide
from .search.questions import minimal as minimal
from .search.questions import solve as solve
from .text.matrices import read_matrix as read_matrix

__version__: str
