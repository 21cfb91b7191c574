"""Text to a syntax tree, in the version that the text declares or else looks like.

Version 2 is parsed by the grammar below, and version 3 by the reference parser.
"""

import contextlib
import io
import re
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import antlr4
import lark
import openqasm3
from antlr4.error.ErrorListener import ErrorListener
from openqasm3 import ast, parser

from gadgetlab.errors import InputError, LimitError
from gadgetlab.text import limits
from gadgetlab.text.source import Span

Statement = ast.Statement | ast.Pragma
ONLY_VERSION_3 = r"stdgates\.inc|\b(?:qubit|bit|u?int|float|angle|bool|duration|stretch) +\w"
BEFORE_A_BRACKET = ("bit", "int", "uint", "float", "angle", "in")  # and yet no register
# Markdown's fences, which come along with a pasted program, count as comments.
STRING_OR_COMMENT = (
    r'(?m)(?P<string>"[^"\n]*")|//.*|/\*[\s\S]*?(?:\*/|(?P<unclosed>\Z))|^[ \t]*```\w*[ \t]*$'
)
GRAMMAR = r"""
start: (statement | ";")*
?statement: "include" STRING ";"                                   -> include
    | "qreg" name "[" integer "]" ";"                              -> qreg
    | "creg" name "[" integer "]" ";"                              -> creg
    | "gate" name parameters names "{" (call | barrier | ";")* "}" -> gate
    | "opaque" name parameters names ";"                           -> opaque
    | "if" "(" operand "==" integer ")" operation                  -> condition
    | operation | barrier
?operation: call
    | "measure" operand "->" operand ";"                           -> measure
    | "reset" operand ";"                                          -> reset
call: name arguments operands ";"
barrier: BARRIER operands ";"

parameters: ("(" (name ("," name)* ","?)? ")")?                    -> items
arguments: ("(" (sum ("," sum)* ","?)? ")")?                       -> items
names: name ("," name)* ","?                                       -> items
operands: (operand ("," operand)* ","?)?                           -> items
?operand: name | name "[" integer "]"                              -> indexed

?sum: product | sum (PLUS | MINUS) product                         -> binary
?product: signed | product (TIMES | OVER) signed                   -> binary
?signed: power | PLUS signed -> sign | MINUS signed                -> sign
?power: atom | atom POWER signed                                   -> binary
?atom: name | integer | "(" sum ")" | REAL -> real | name "(" sum ")" -> function
name: NAME
integer: INTEGER

BARRIER: "barrier"
PLUS: "+"
MINUS: "-"
TIMES: "*"
OVER: "/"
POWER: "^" | "**"
NAME: /[^\W\d]\w*/
REAL.2: /([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+/
INTEGER: /[0-9]+/
STRING: /"[^"\n]*"|'[^'\n]*'/
%ignore /\s+/
"""
Node = TypeVar("Node", bound=ast.QASMNode)
Operand = ast.Identifier | ast.IndexedIdentifier
POWER_FUNCTION = "_pw"  # as long as "pow", so that columns stay right


@dataclass(frozen=True)
class ParsedProgram:
    """A program's statements, and the version of OpenQASM that they were read in."""

    statements: list[Statement]
    version: int
    code: str  # the text, less its comments

    def indexed_registers(self) -> dict[str, int]:
        """Return the least size of each register of qubits that is indexed by numbers."""
        others, sizes = self.measured_into() | self.declared(), dict[str, int]()
        for name, index in re.findall(r"\b([^\W\d]\w*+)\s*+\[([\d\s:,{}]*+)\]", self.code):
            if name not in others and name not in BEFORE_A_BRACKET:
                ends = [int(number) + 1 for number in re.findall(r"\d+", index)]
                sizes[name] = max([sizes.get(name, 0), *ends])
        return dict(sorted(sizes.items()))

    def measured_into(self) -> set[str]:
        """Return the names of the registers of bits that measurements are stored in."""
        return {
            root_name(node.target)
            for node in self.statements
            if isinstance(node, ast.QuantumMeasurementStatement) and node.target
        }

    def declared(self) -> set[str]:
        """Return the names of the classical variables and aliases that the program declares."""
        kinds = ast.ClassicalDeclaration | ast.ConstantDeclaration | ast.IODeclaration
        names = {node.identifier.name for node in self.statements if isinstance(node, kinds)}
        return names | {s.target.name for s in self.statements if isinstance(s, ast.AliasStatement)}


def parse(text: str, version: int | None = None) -> ParsedProgram:
    """Parse text in the version that it declares, else in `version`, else in the likelier one.

    An included file is given the version of its includer.
    """
    code = _without_comments(Span.of(text).text)
    _require_modest(code)
    if header := re.match(r"\s*OPENQASM\s+([\d.]+)\s*;", code):
        if not re.fullmatch(r"2(\.0)?|3(\.\d+)?", header[1]):
            raise InputError(f"line {_line(code, header.start(1))}: unknown version {header[1]}")
        version, code = int(header[1][0]), "\n" * header[0].count("\n") + code[header.end() :]
    elif misplaced := re.search(r"(?i)\bOPENQASM\s+\d|\bOPENQASM[\d.]+\s", code):
        line = _line(code, misplaced.start())
        raise InputError(f"line {line}: the version comes first, written as in OPENQASM 3.0;")
    if version is None and not re.search(ONLY_VERSION_3, code):
        with contextlib.suppress(InputError):
            return ParsedProgram(_parse_version_2(code), 2, code)
        if re.search(r"qelib1\.inc|hqslib1", code):
            version = 2
    if version == 2:
        return ParsedProgram(_parse_version_2(code), 2, code)
    return ParsedProgram(_parse_version_3(code), 3, code)


def _line(code: str, position: int) -> int:
    """Return the number of the line that holds this position."""
    return code.count("\n", 0, position) + 1


def _without_comments(text: str) -> str:
    """Replace the comments by spaces, so that lines and columns stay right."""

    def blank(match: re.Match[str]) -> str:
        if match["unclosed"] is not None:
            raise InputError(f"line {_line(text, match.start())}: this comment is never closed")
        return match["string"] or re.sub(r"[^\n]", " ", match[0])

    return re.sub(STRING_OR_COMMENT, blank, text)


def _require_modest(code: str) -> None:
    """Refuse very long words and very deep brackets, which would stall a parser."""
    if number := re.search(rf"(?<!\w)\w{{{limits.DIGITS}}}", code):
        line = _line(code, number.start())
        raise LimitError(f"line {line}: a number or name may have {limits.DIGITS:,} characters")
    depth = 0
    for bracket in re.finditer(r"[(\[{}\])]", code):
        depth += 1 if bracket[0] in "([{" else -1
        if depth > limits.NESTING:
            line = _line(code, bracket.start())
            raise LimitError(f"line {line}: brackets may nest {limits.NESTING} deep")


def root_name(node: ast.QASMNode) -> str:
    """Return the name of the first register in an operand or an alias."""
    while not isinstance(node, ast.Identifier):
        match node:
            case ast.IndexedIdentifier(name=inner) | ast.IndexExpression(collection=inner):
                node = inner
            case ast.Concatenation():
                node = node.lhs
            case _:
                raise InputError("expected a register")
    return node.name


class OpaqueGate(ast.QuantumGateDefinition):
    """A gate that is declared, with no body."""


def _parse_version_2(code: str) -> list[ast.Statement | ast.Pragma]:
    """Parse OpenQASM 2 to the tree of version 3, so that one evaluator serves both.

    The parser of version 3 cannot do it: there ^ is no power, `opaque` is gone, and names such as
    `ctrl` and `input` are reserved.
    """
    try:
        return _parser().parse(code)  # type: ignore[return-value]  # the transformer makes a list
    except lark.UnexpectedCharacters as error:
        line, column, found = error.line, error.column, repr(error.char)
    except lark.UnexpectedToken as error:
        line, column = error.line, error.column
        found = repr(error.token[:40]) if error.token else "end of the text"
    raise InputError(f"line {line}, column {column}: unexpected {found} in OpenQASM 2")


@cache
def _parser() -> lark.Lark:
    return lark.Lark(GRAMMAR, parser="lalr", transformer=_Nodes())


def _at(source: lark.Token | ast.QASMNode, node: Node) -> Node:
    """Give a node the line of a token or of another node, and return it."""
    if isinstance(source, lark.Token):
        node.span = ast.Span(source.line or 0, 0, source.line or 0, 0)
    else:
        node.span = source.span
    return node


@lark.v_args(inline=True)
class _Nodes(lark.Transformer[lark.Token, list[ast.Statement]]):
    """Builds the syntax tree, with a method for each rule of `GRAMMAR`."""

    def items(self, *nodes: Node) -> list[Node]:
        return list(nodes)

    start = items

    def include(self, name: lark.Token) -> ast.Statement:
        return _at(name, ast.Include(name[1:-1]))

    def qreg(self, name: ast.Identifier, size: ast.Expression) -> ast.Statement:
        return _at(name, ast.QubitDeclaration(name, size))

    def creg(self, name: ast.Identifier, size: ast.Expression) -> ast.Statement:
        return _at(name, ast.ClassicalDeclaration(ast.BitType(size), name))

    def gate(
        self,
        name: ast.Identifier,
        parameters: list[ast.Identifier],
        qubits: list[ast.Identifier],
        *body: ast.QuantumStatement,
    ) -> ast.Statement:
        return _at(name, ast.QuantumGateDefinition(name, parameters, qubits, list(body)))

    def opaque(
        self, name: ast.Identifier, parameters: list[ast.Identifier], qubits: list[ast.Identifier]
    ) -> ast.Statement:
        return _at(name, OpaqueGate(name, parameters, qubits, []))

    def condition(self, bits: Operand, value: ast.Expression, body: ast.Statement) -> ast.Statement:
        name = bits if isinstance(bits, ast.Identifier) else bits.name  # no bit of it is fixed
        test = ast.BinaryExpression(ast.BinaryOperator["=="], name, value)
        return _at(name, ast.BranchingStatement(test, [body], []))

    def measure(self, qubits: Operand, bits: Operand) -> ast.Statement:
        return _at(qubits, ast.QuantumMeasurementStatement(ast.QuantumMeasurement(qubits), bits))

    def reset(self, qubits: Operand) -> ast.Statement:
        return _at(qubits, ast.QuantumReset(qubits))

    def call(
        self, name: ast.Identifier, arguments: list[ast.Expression], qubits: list[Operand]
    ) -> ast.Statement:
        return _at(name, ast.QuantumGate([], name, arguments, qubits))

    def barrier(self, keyword: lark.Token, qubits: list[ast.Expression]) -> ast.Statement:
        return _at(keyword, ast.QuantumBarrier(qubits))

    def indexed(self, name: ast.Identifier, index: ast.Expression) -> Operand:
        return _at(name, ast.IndexedIdentifier(name, [[index]]))

    def binary(self, left: ast.Expression, sign: str, right: ast.Expression) -> ast.Expression:
        return ast.BinaryExpression(ast.BinaryOperator[sign.replace("^", "**")], left, right)

    def sign(self, sign: str, value: ast.Expression) -> ast.Expression:
        return value if sign == "+" else ast.UnaryExpression(ast.UnaryOperator["-"], value)

    def function(self, name: ast.Identifier, argument: ast.Expression) -> ast.Expression:
        return ast.FunctionCall(name, [argument])

    def real(self, digits: str) -> ast.Expression:
        return ast.FloatLiteral(float(digits))

    def integer(self, digits: str) -> ast.Expression:
        return ast.IntegerLiteral(int(digits))

    def name(self, token: lark.Token) -> ast.Identifier:
        return _at(token, ast.Identifier(str(token)))


def _parse_version_3(code: str) -> list[ast.Statement | ast.Pragma]:
    """Parse OpenQASM 3 with the reference parser, quickly if the text is valid."""
    if not code.strip():
        return []
    code = _with_power_function_renamed(code)
    try:
        return quick_parse(code).statements
    except RecursionError:
        raise
    except Exception:  # whatever is wrong, the full parse says it
        return _full_parse(code)


def _full_parse(code: str) -> list[ast.Statement | ast.Pragma]:
    """Parse in the slow mode, and put the parser's errors into words."""
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # the parser also prints its errors
            return openqasm3.parse(code).statements
    except parser.QASM3ParsingError as error:
        raise InputError(_complaint(error)) from None
    except (ValueError, KeyError, AttributeError) as error:  # what its grammar lets slip through
        raise InputError(f"the parser of OpenQASM 3 fails on this text: {error!r}") from error


def quick_parse(code: str) -> ast.Program:
    """Do `openqasm3.parse` in ANTLR's much faster SLL mode, which gives the same tree or fails."""
    generated = vars(parser)  # the classes that ANTLR made are not among its public names
    lexer = generated["qasm3Lexer"](antlr4.InputStream(code))
    lexer.removeErrorListeners()
    lexer.addErrorListener(_Strict())
    reader = generated["qasm3Parser"](antlr4.CommonTokenStream(lexer))
    reader.removeErrorListeners()
    reader._errHandler = antlr4.BailErrorStrategy()
    reader._interp.predictionMode = antlr4.PredictionMode.SLL
    program: ast.Program = generated["QASMNodeVisitor"]().visitProgram(reader.program())
    return program


class _Strict(ErrorListener):  # type: ignore[misc]  # ANTLR ships no types
    """Stops the lexer at a bad character, which it would otherwise skip."""

    def syntaxError(self, *details: object) -> None:
        raise InputError("a character that starts no token")


def _with_power_function_renamed(code: str) -> str:
    """Rename each call pow(x, y), which the specification has but its grammar cannot parse."""
    letters = list(code)
    opened: list[int | None] = []  # for each open bracket, where its "pow" starts
    for mark in re.finditer(r"(?P<pow>\bpow\s*\()|[(\[{,}\])]", code):
        if mark[0][-1] in "([{":
            opened.append(mark.start() if mark["pow"] else None)
        elif opened and mark[0] != ",":
            opened.pop()
        elif opened and (start := opened[-1]) is not None:
            letters[start : start + 3] = POWER_FUNCTION
    return "".join(letters)


def _complaint(error: Exception) -> str:
    """Word an error of the reference parser, with its line and column if it has them."""
    if worded := re.match(r"(?s)L(\d+):C(\d+): (.*)", str(error)):
        return f"line {worded[1]}, column {int(worded[2]) + 1}: {worded[3][:200]}"
    causes = error.__cause__.args if error.__cause__ else ()
    if not causes or not (token := getattr(causes[0], "offendingToken", None)):
        return f"this is not valid OpenQASM 3: {error}"
    found = "end of the text" if token.text == "<EOF>" else repr(token.text[:40])
    return f"line {token.line}, column {token.column + 1}: unexpected {found} in OpenQASM 3"
