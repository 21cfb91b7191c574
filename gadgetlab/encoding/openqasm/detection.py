"""Telling OpenQASM from other text, which needs no optional package."""

import re

QASM_COMMENT = r"//.*|/\*[\s\S]*?(?:\*/|\Z)"
_CALL = r"[a-z]\w*+ (?:[ \t]*+\([^;\n]{0,200}\) [ \t]*+ | [ \t]++)"  # up to the first operand
_REST = r"(?: [ \t]*+ , [^;\n*+]{0,200} )? [ \t]*+ ;"  # after the first operand
_INDEX = r"[ \t]*+ \[ [\d:]++ \]"
# What starts a statement of OpenQASM, and no polynomial: "t x[0];" alone is a product.
OPENING = rf"""(?imx) (?:^|[\r;]|\*/) [ \t\u00a0]*+ (?:
    OPENQASM\s | include\s*["'“] | [qc]reg\s | qubit\s*+[\[\w][^;\n]{{0,200}};
    | gate [ \t]++ \w [^;{{]{{0,200}} \{{ | measure [ \t]++ [\w$] | gphase\(
    | (?:ctrl|negctrl|inv|pow) [^;\n@]{{0,200}} @ | for [ \t]++ u?int\b
    | (?= (?:h|c[xyzp]|cnot|ccx|ccz|swap|[st]dg|r[xyz]|u[123]) \b) {_CALL} \w++ {_INDEX} {_REST}
    | (?!pi\b) {_CALL} (?: \$\d++ | q[a-z_]*+ {_INDEX} ) {_REST}
    | (?: {_CALL} [a-z]\w*+ (?:{_INDEX})? {_REST} \s*+ ){{2}}
)"""


def is_qasm(text: str) -> bool:
    """Say whether the text has a statement that can only be OpenQASM."""
    return bool(re.search(OPENING, re.sub(r"#[^\r\n]*", "", text)))  # less a polynomial's comments
