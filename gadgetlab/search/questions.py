# SHIM: gadgetlab/__init__.pyi should import each of these from its own module
from gadgetlab.search.decide import decide as decide
from gadgetlab.search.minimal import minimal as minimal
from gadgetlab.search.solve import solve as solve
