# SHIM
import importlib, sys
sys.modules[__name__] = importlib.import_module("gadgetlab.encoding.encode")
