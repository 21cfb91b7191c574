"""How large an input may be. Each limit is checked before the work that it guards."""

FILE_BYTES = 256 * 2**20
EXPRESSION_CHARACTERS = 2_000_000
NESTING = 50  # of brackets
DIGITS = 4_000  # of a number as it is typed, and the largest exponent of ten
DEGREE = 1_000  # of a power of a symbol
NUMBER_BITS = 100_000  # of a power, once it is worked out
FUNCTION_ARGUMENT = 1e6  # of exp and the trigonometric functions
RADICAND_BITS = 5_000
ROOT_DEGREE = 32  # of the polynomial in a CRootOf
MATRIX_ORDER = 1_000_000  # in Matrix Market and edge lists
WRITTEN_ENTRIES = 4_000_000  # in the formats that write out every entry
