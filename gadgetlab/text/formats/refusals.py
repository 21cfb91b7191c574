"""Formats that are refused by name, since another reader would make something of them."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from gadgetlab.errors import InputError
from gadgetlab.text.reading import quoted
from gadgetlab.text.source import Span

SNIFFED = 1_000_000  # characters at each end of a text
EXPORT = "save the matrix as CSV, Matrix Market or .npy"
AS_EDGES = "write its edges under the header source,target,weight"
# The first bytes of a file, and what it then is.
BINARY = {
    rb"MATLAB \d\.\d MAT": "a MATLAB .mat file",
    rb"\x89HDF": "an HDF5 file",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Office file",
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded",
    rb"PAR1|ARROW1": "a Parquet or Arrow file",
    rb"RD[XA]\d\n|X\n\x00\x00": "R's own data format",
    rb"%PDF|\x89PNG|\xff\xd8\xff": "a PDF or a picture",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!|\x1f\x8b": "packed in a way that is not read",
}
DIMACS_GRAPH = r"p[ \t]+(?:edges?|col|sp|max|min|asn|mat|td|tw)[ \t]+\d"
# The start of a line, then what the text is and what to do about it.
TEXT = {
    DIMACS_GRAPH: ("a DIMACS graph", AS_EDGES),
    r"(?i:p[ \t]+cnf)[ \t]+\d": ("a DIMACS CNF formula", "`amplitude` counts its models"),
    r"(?i:p[ \t]+(?:[a-z]{0,3}cnf|[dkx]nf|sat))[ \t]+\d": (
        "a formula in WCNF, DNF or another relative of DIMACS CNF",
        "it holds no matrix",
    ),
    r"OPENQASM\b|qreg[ \t]": ("an OpenQASM circuit", "`amplitude` and `encode` take those"),
    r"(?:strict )?(?:di)?graph\b[^\n{\[]{0,80}(?:\{(?!\s*\{)|\[\s*[a-z]{4})": (
        "a DOT or GML graph",
        AS_EDGES,
    ),
    r"\*(?i:vertices)[ \t]+\d": ("a Pajek network", AS_EDGES),
    r"<(?:\?xml|!(?i:doctype)|html|table|graphml)\b": ("XML or HTML", EXPORT),
    r"(?:[\w.]++ *+(?:<-|=) *+)?(?:matrix|[rc]bind)\(c\(": ("R code", "paste what R prints for it"),
    r"Columns \d++ through \d": ("a matrix that is printed in blocks of columns", EXPORT),
    r"# type: (?:sparse|(?:\w+ )*diagonal|permutation)": ("Octave's compact text", EXPORT),
    r"<?(?:Compressed Sparse|COOrdinate sparse)|Coords\tValues": ("a printed sparse array", EXPORT),
}
# Rows in brackets, with the constructor before them, if any.
EMBEDDED_MATRIX = re.compile(
    r"(?:(?<![\w.])[\w.]*?(?i:array|matrix) *+\(?|(?<![\w\\}]))"
    r"(?:\[\s*+\[(?!\s*+\[)|\{\s*+\{|\[[^\[\]]*?[;\n]|(?<=matrix\()\[)"
)
ONLY_CNF = "only plain DIMACS CNF is read"
SAME_COUNT = f"{ONLY_CNF}, and a conversion to it must keep the number of models"
ONLY_QASM = "export the circuit as OpenQASM"
# Formulas and circuits. Relabelling one as CNF would give a count, but of another formula.
LOGIC = {
    r"(?i:p[ \t]+dnf)\b": (
        "the DNF format, a formula in disjunctive normal form",
        f"{ONLY_CNF}. With every literal negated, its terms are the CNF clauses of its negation: "
        "take that formula's count from 2^VARIABLES",
    ),
    r"(?i:p[ \t]+(?:w|pw|wp)cnf)\b|h(?:[ \t]+-?\d+)+[ \t]+0\b": (
        "WCNF, a formula with weights",
        f"{ONLY_CNF}; use a MaxSAT solver or a weighted model counter",
    ),
    r"(?i:p[ \t]+pcnf)\b|vp(?:[ \t]+\d+)+[ \t]+0\b": (
        "PCNF, a formula with a projection",
        f"{ONLY_CNF}; use a projected model counter",
    ),
    r"w[ \t]+-?\d+[ \t]+[-+.\d]": (
        "weighted CNF, with a literal's weight on each line that starts with w",
        f"{ONLY_CNF}; use a weighted model counter",
    ),
    r"(?:[aed]|r[ \t]+[\d.]+)(?:[ \t]+\d+)+[ \t]+0\b": (
        "QDIMACS, a formula with quantifiers",
        f"{ONLY_CNF}, and without its quantifiers it is another formula",
    ),
    r"(?i:p[ \t]+(?:xnf|xor|xcnf))\b|x[ \t]*-?\d+(?:[ \t]+-?\d+)*[ \t]+0\b": (
        "CNF with XOR constraints",
        f"{ONLY_CNF}; write each as the CNF clauses that rule out its wrong parities",
    ),
    r"(?i:p[ \t]+(?:knf\b|cnf\+))": ("KNF or CNF+, with cardinality constraints", SAME_COUNT),
    r"(?i:p[ \t]+gcnf)\b": ("GCNF, with CNF clauses in groups", SAME_COUNT),
    r"(?i:p[ \t]+inccnf)\b": ("incremental CNF, with assumptions", SAME_COUNT),
    r"(?i:p[ \t]+sate?x?e?)[ \t]+\d": ("the DIMACS SAT format, a nested formula", SAME_COUNT),
    r"\*[ \t]*#variable=|(?:[-+]?\d++[ \t]++(?:~?x\d++[ \t]*+)++)++[<>]?=[ \t]*[-+]?\d+"
    r"[ \t]*;": ("OPB, a list of pseudo-Boolean constraints", SAME_COUNT),
    r"a[ai]g(?: \d+){5}": ("an AIGER circuit", SAME_COUNT),
    r"\((?:set-(?:logic|info|option)|(?:declare|define)-(?:fun|const|sort)|assert)\b": (
        "SMT-LIB",
        SAME_COUNT,
    ),
    DIMACS_GRAPH: ("a DIMACS graph", ONLY_CNF),
    r"p[ \t]+(?!(?i:cnf)\b)[A-Za-z]{3,}(?:[ \t]+\d+){2}": (
        "a relative of DIMACS whose header is not 'p cnf'",
        ONLY_CNF,
    ),
    r"s (?:UN)?SATISFIABLE": ("a solver's answer, not its formula", ONLY_CNF),
    r"#QCIR": ("QCIR, a circuit with quantifiers", ONLY_CNF),
    r"(?:nnf(?: \d+){3}|sdd \d+)[ \t]*\r?\n|o 1 0\b": ("a compiled formula (NNF, SDD)", SAME_COUNT),
    r"\.(?:model|names)[ \t]": ("a BLIF circuit", SAME_COUNT),
    r"\.i[ \t]+\d+\s+\.o[ \t]": ("a PLA table", SAME_COUNT),
    r"INPUT\(\w+\)": ("an ISCAS bench circuit", SAME_COUNT),
    r"endmodule\b": ("Verilog", SAME_COUNT),
    r"\d+ sort bitvec \d": ("BTOR2", SAME_COUNT),
    r"(?:cnf|fof|tff)\(\w+,": ("TPTP", SAME_COUNT),
    r"(?:MARKOV|BAYES)\s+\d": ("a graphical model in the UAI format", ONLY_CNF),
    r"DECLARE \w+ BIT|(?:CNOT|CZ) \d+ \d": ("a Quil or Stim circuit", ONLY_QASM),
    r"\.numvars \d|\.v \w": ("a circuit in the .real or .qc format", ONLY_QASM),
    r'"cirq_type":': ("a circuit in Cirq's JSON", ONLY_QASM),
    r"QISKIT[\x01-\x1f]": ("a circuit in Qiskit's QPY format", ONLY_QASM),
}


def refuse_bytes(data: bytes, advice: str = EXPORT) -> None:
    """Raise an InputError that names the binary format of the data, if it is a known one."""
    for magic, name in BINARY.items():
        if re.match(magic, data):
            raise InputError(f"this is {name}; {advice}")


def refuse_text(text: str, formats: Mapping[str, tuple[str, str]] = TEXT) -> None:
    """Raise an InputError that names the format, if a line starts as one of `formats` does."""
    text = "\n" + text
    for start, (name, advice) in formats.items():
        if re.search(rf"\n[ \t]*+(?:{start})", text):
            raise InputError(f"this is {name}; {advice}") from None


def refuse_embedded_matrix(span: Span) -> None:
    """Raise an InputError that names what stands before a matrix in brackets, if anything does.

    This is for text in which no matrix starts a statement, such as inv([[1, 2], [3, 4]]).
    """
    if not (opening := EMBEDDED_MATRIX.search(span.text, 0, SNIFFED)):
        return
    before = span.text[: opening.start()].rpartition("\n")[2]
    call = re.search(r"([A-Za-z][\w.]*+) *+[(\[][^()\[\]]*+\Z", before[-99:])
    found = f"a call of {call[1]}" if call else quoted(before)
    if before.strip():
        message = f"unexpected operation before the matrix, {found}; give the matrix alone"
        raise span.error(message, opening.start()) from None


@contextmanager
def naming_logic(text: str) -> Iterator[None]:
    """If reading fails, name the format of formulas or circuits that the text is in, if any.

    Their marks are too slight to refuse a text that can be read.
    """
    try:
        yield
    except InputError:
        refuse_text(Span.of(text[:SNIFFED] + "\n" + text[-SNIFFED:]).text, LOGIC)
        raise
