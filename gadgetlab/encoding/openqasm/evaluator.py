"""Names and expressions: what an angle, an index or a list of qubits comes to.

Declarations and assignments are run here too. A classical value is followed for as long as it is
fixed.
"""

from collections import ChainMap
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy
from openqasm3 import ast

from gadgetlab.encoding.circuits.circuit import Qubits
from gadgetlab.encoding.circuits.reading import WorkLimit
from gadgetlab.encoding.openqasm import fixed_width, scalars
from gadgetlab.encoding.openqasm.scalars import MAX_BITS, Number, Real
from gadgetlab.encoding.openqasm.syntax import root_name
from gadgetlab.errors import InputError, LimitError

NOT_SUPPORTED = {
    ast.ImaginaryLiteral: "a complex number",
    ast.ComplexType: "the type complex",
    ast.DurationLiteral: "a duration as a number",
    ast.DurationOf: "durationof",
    ast.ArrayLiteral: "an array",
    ast.ArrayType: "an array",
    ast.SizeOf: "sizeof",
    ast.Concatenation: "++ on numbers",
    ast.QuantumCallExpression: "a call of a calibration",
    ast.WhileLoop: "a while loop",
    ast.SwitchStatement: "switch",
    ast.SubroutineDefinition: "a subroutine (def)",
    ast.ExternDeclaration: "extern",
    ast.CalibrationGrammarDeclaration: "defcalgrammar",
    ast.CalibrationDefinition: "defcal",
    ast.CalibrationStatement: "a cal block",
}
REAL_OPERATORS = ("+", "-", "*", "/", "**")
EXACT_STEPS = 10  # what one operation on SymPy's numbers costs, beside a plain statement
MEASURED = "depends on a mid-circuit measurement"
ALIASED = "is part of an alias, whose bits are not followed"
UNDECLARED = "is not declared"  # the bits of a fragment, which have no known size


class NotFixedError(InputError):
    """A value is not known before the circuit runs."""


@dataclass
class ClassicalVariable:
    """A classical variable's value and its declared type."""

    value: Number | str  # or why it has none, as in "is measured"
    type: ast.ClassicalType | None = None
    size: int | None = None
    constant: bool = False


Scope = ChainMap[str, ClassicalVariable | Qubits]


def unsupported(node: ast.QASMNode) -> InputError:
    """Return the error for a part of the language that is not read."""
    return InputError(f"{NOT_SUPPORTED.get(type(node), type(node).__name__)} is not supported")


@dataclass(frozen=True)
class Evaluator:
    """Computes the values of expressions in one scope."""

    scope: Scope
    budget: WorkLimit
    on_half: Callable[[int, int], None]  # told when integers are divided as real ones

    def real(self, node: ast.Expression) -> Real:
        """Evaluate an expression as a real number."""
        return scalars.real(self.number(node, True))

    def integer(self, node: ast.Expression) -> int:
        """Evaluate an expression that must be an integer."""
        return int(scalars.integer(self.number(node, False)))

    def number(self, node: ast.QASMNode, is_real: bool) -> Number:
        """Evaluate an expression. With `is_real`, 1/2 is a half; otherwise it is 0."""
        return fixed_width.check_overflow(self.unwrapped(node, is_real))

    def unwrapped(self, node: ast.QASMNode, is_real: bool) -> Number:
        """Evaluate an expression, without checking for overflow. The caller casts or stores it."""
        self.budget.spend()
        match node:
            case ast.IntegerLiteral() | ast.BooleanLiteral():
                return int(node.value)
            case ast.BitstringLiteral():
                return fixed_width.SizedInteger(node.value, "bit", node.width)
            case ast.FloatLiteral():
                return scalars.literal(node.value)
            case ast.Identifier(name=name):
                value = self.variable(name).value
                if isinstance(value, str):
                    raise NotFixedError(f"{name} {value}")
                return value
            case ast.UnaryExpression():
                return self._unary(node, is_real)
            case ast.BinaryExpression():
                return self._chain(node, is_real)
            case ast.FunctionCall(name=ast.Identifier(name="rotl" | "rotr" | "popcount" as name)):
                return self._on_bits(name, node.arguments)
            case ast.FunctionCall():
                self.budget.spend(20 * EXACT_STEPS)
                is_real = is_real and node.name.name != "mod"
                arguments = [self.number(argument, is_real) for argument in node.arguments]
                return scalars.call(node.name.name, arguments)
            case ast.Cast():
                return self.converted(node.argument, node.type)
            case ast.IndexExpression():
                bits = fixed_width.bits_of(self.number(node.collection, False))
                self.budget.spend(len(bits) // 64)
                places = self._places(node.index, len(bits))
                chosen = sum(bits[place] << new for new, place in enumerate(places))
                return fixed_width.SizedInteger(chosen, "bit", len(places))
        raise unsupported(node)

    def variable(self, name: str) -> ClassicalVariable:
        """Look up a classical variable or a built-in constant."""
        found = self.scope.get(name)
        if isinstance(found, ClassicalVariable):
            return found
        if found is None and name in scalars.CONSTANTS:
            return ClassicalVariable(scalars.CONSTANTS[name], constant=True)
        raise InputError(
            f"{name!r} is {'not defined' if found is None else 'a qubit, not a value'}"
        )

    def _on_bits(self, name: str, arguments: list[ast.Expression]) -> Number:
        """Evaluate a call of popcount, rotl or rotr."""
        match name, arguments:
            case "popcount", [bits]:
                return fixed_width.popcount(self.number(bits, False))
            case "rotl" | "rotr", [bits, places]:
                left = self.integer(places) * (1 if name == "rotl" else -1)
                return fixed_width.rotated(self.number(bits, False), left)
        raise InputError(f"{name} takes {'1 argument' if name == 'popcount' else '2 arguments'}")

    def _unary(self, node: ast.UnaryExpression, is_real: bool) -> Number:
        """Evaluate -x, !x or ~x."""
        if node.op.name == "-":
            return self._paid(fixed_width.negated(self.unwrapped(node.expression, is_real)))
        value = self.number(node.expression, is_real)
        if node.op.name == "!":
            return int(scalars.is_zero(value))
        return self._paid(fixed_width.inverted(value))

    def _chain(self, last: ast.BinaryExpression, is_real: bool) -> Number:
        """Evaluate binary operators by a loop down the left side: a long sum is a deep tree."""
        links: list[tuple[str, ast.Expression, bool]] = []
        node: ast.Expression = last
        while isinstance(node, ast.BinaryExpression):
            links.append((node.op.name, node.rhs, is_real))
            is_real = is_real and node.op.name in REAL_OPERATORS
            node = node.lhs
        value = self.unwrapped(node, is_real)
        for sign, right, wants_real in reversed(links):
            if wants_real and sign == "^" and not isinstance(value, scalars.Angle):
                raise InputError("^ is XOR in OpenQASM 3, and odd in an angle; a power is **")
            if sign in ("&&", "||"):
                is_settled = scalars.is_zero(fixed_width.check_overflow(value)) == (sign == "&&")
                value = int(not scalars.is_zero(value if is_settled else self.number(right, False)))
            else:
                is_real = wants_real and sign in REAL_OPERATORS
                value = self._binary(sign, value, self.unwrapped(right, is_real), is_real)
        return value

    def _binary(self, sign: str, left: Number, right: Number, is_real: bool) -> Number:
        """Apply one operator, and report it if two integers are divided to a fraction."""
        rounds = True
        if sign == "/" and is_real and isinstance(left, int) and isinstance(right, int) and right:
            rounds = not left % right
            if not rounds:
                self.on_half(left, right)
        return self._paid(fixed_width.binary(sign, left, right, rounds), sign in ("%", "**"))

    def _paid(self, value: Number, is_slow: bool = False) -> Number:
        """Return the value, and charge the budget if it is not a plain int or float."""
        if is_slow or not isinstance(value, int | float):
            self.budget.spend(EXACT_STEPS * (1 if _is_simple(value) else 20))
        return value

    def size(self, kind: ast.ClassicalType) -> int | None:
        """Return the number of bits that a type declares, or None."""
        if isinstance(kind, ast.ArrayType | ast.ComplexType):
            raise unsupported(kind)
        node = getattr(kind, "size", None)
        if node is None:
            return None
        size = self.integer(node)
        if size < (0 if isinstance(kind, ast.BitType) else 1):
            raise InputError(f"a type cannot have the size {size}")
        return size

    def converted(self, node: ast.QASMNode, kind: ast.ClassicalType) -> Number:
        """Evaluate an expression and cast it to a type."""
        is_real = isinstance(kind, ast.FloatType | ast.AngleType)
        return self.as_type(self.unwrapped(node, is_real), kind, self.size(kind))

    def as_type(self, value: Number, kind: ast.ClassicalType | None, size: int | None) -> Number:
        """Cast a value to a type of the given size."""
        if size is not None and size > MAX_BITS:
            raise LimitError(f"a number may have at most {MAX_BITS:,} bits")
        match kind:
            case ast.FloatType():
                return scalars.real(fixed_width.check_overflow(value))
            case ast.AngleType():
                self.budget.spend(20 * EXACT_STEPS)
                return fixed_width.to_angle(fixed_width.check_overflow(value), size)
            case ast.BoolType():
                return int(not scalars.is_zero(fixed_width.check_overflow(value)))
            case ast.BitType():
                return fixed_width.to_integer(value, "bit", size)
            case ast.UintType():
                return fixed_width.to_integer(value, "uint", size)
            case ast.IntType():
                return fixed_width.to_integer(value, "int", size)
        raise NotFixedError("a duration is no number")

    def qubits(self, node: ast.QASMNode) -> Qubits:
        """Return the qubits that an operand names."""
        match node:
            case ast.Identifier(name=name):
                found = self.scope.get(name)
                if isinstance(found, tuple):
                    return found
                raise InputError(f"{name!r} is {'not defined' if found is None else 'no qubit'}")
            case ast.IndexedIdentifier():
                qubits, indices = self.qubits(node.name), node.indices
            case ast.IndexExpression():
                qubits, indices = self.qubits(node.collection), [node.index]
            case ast.Concatenation():
                qubits, indices = self.qubits(node.lhs) + self.qubits(node.rhs), []
                self.budget.spend(len(qubits))
            case _:
                raise InputError("expected qubits")
        for index in indices:
            qubits = tuple(qubits[place] for place in self._places(index, len(qubits)))
        return qubits

    def count_bits(self, node: ast.Identifier | ast.IndexedIdentifier) -> int:
        """Count the bits that the target of a measurement names."""
        size = self.variable(root_name(node)).size
        size = 1 if size is None else size
        if isinstance(node, ast.IndexedIdentifier):
            for index in node.indices:
                size = len(self._places(index, size))
        return size

    def values(self, node: ast.QASMNode, is_real: bool) -> Sequence[Number]:
        """Return the values that a loop runs over. A range includes its end."""
        if isinstance(node, ast.DiscreteSet):
            return [self.number(value, is_real) for value in node.values]
        if not isinstance(node, ast.RangeDefinition) or node.start is None or node.end is None:
            raise InputError("a loop must run over a range with both ends, or over a set")
        return self._range(self.integer(node.start), self.integer(node.end), self._step(node))

    def _places(self, index: ast.IndexElement, size: int) -> Sequence[int]:
        """Return the places that an index, a set or a range picks in a register of this size."""

        def place(node: ast.Expression) -> int:
            number = self.integer(node)
            if not -size <= number < size:
                raise InputError(f"the index {number} is outside a register of size {size}")
            return number % size

        if isinstance(index, ast.DiscreteSet):
            return [place(value) for value in index.values]
        if len(index) != 1:
            raise InputError("a register takes one index; a set of them is written [{0, 2}]")
        only = index[0]
        if not isinstance(only, ast.RangeDefinition):
            return [place(only)]
        step = self._step(only)
        first, last = (0, size - 1) if step > 0 else (size - 1, 0)
        start = first if only.start is None else place(only.start)
        end = last if only.end is None else place(only.end)
        places = self._range(start, end, step)
        if not places:
            raise InputError(f"the range from {start} to {end} in steps of {step} is empty")
        return places

    def _step(self, node: ast.RangeDefinition) -> int:
        step = 1 if node.step is None else self.integer(node.step)
        if step == 0:
            raise InputError("a range cannot have the step 0")
        return step

    def _range(self, start: int, end: int, step: int) -> range:
        """Return the range that includes `end`, and charge the budget for its length."""
        self.budget.spend(max(0, (end - start) // step))
        return range(start, end + (1 if step > 0 else -1), step)


def _is_simple(value: Number) -> bool:
    """Say whether a value is a plain number or a multiple of pi, and so quick to compute with."""
    if isinstance(value, sympy.Expr):
        return bool(value.as_coeff_Mul()[1] in (1, sympy.pi))
    return not isinstance(value, scalars.Angle)


def define(scope: Scope, name: str, meaning: ClassicalVariable | Qubits) -> None:
    """Add a name to the innermost scope, refusing one that is taken there."""
    if name in scope.maps[0]:
        raise InputError(f"{name!r} is defined twice")
    if name in ("pi", "π"):
        raise InputError(f"{name} is a constant")
    scope[name] = meaning


def declare(
    node: ast.ClassicalDeclaration | ast.ConstantDeclaration | ast.IODeclaration, values: Evaluator
) -> None:
    """Run the declaration of a classical variable."""
    variable = ClassicalVariable("has no value", node.type, values.size(node.type))
    if isinstance(node, ast.IODeclaration):
        if node.io_identifier is ast.IOKeyword.input:
            variable.value = "is an unbound parameter; declare it as a const, with its value"
    elif isinstance(node.init_expression, ast.QuantumMeasurement):
        variable.value = MEASURED
    elif node.init_expression is not None:
        _store(variable, node.init_expression, values)
    variable.constant = isinstance(node, ast.ConstantDeclaration)
    define(values.scope, node.identifier.name, variable)


def assign(node: ast.ClassicalAssignment, values: Evaluator) -> None:
    """Run an assignment. The value is followed for as long as it is fixed beforehand."""
    name = root_name(node.lvalue)
    variable, sign = values.variable(name), node.op.name.removesuffix("=")
    if variable.constant or variable.type is None:
        raise InputError(f"{name} cannot be assigned to")
    if variable.value in (ALIASED, UNDECLARED):
        return
    if isinstance(node.lvalue, ast.IndexedIdentifier):
        variable.value = "is assigned bit by bit, which is not followed"
    elif sign:
        combined = ast.BinaryExpression(ast.BinaryOperator[sign], node.lvalue, node.rvalue)
        _store(variable, combined, values)
    else:
        _store(variable, node.rvalue, values)


def store_measurement(
    target: ast.Identifier | ast.IndexedIdentifier, qubits: Qubits, values: Evaluator
) -> None:
    """Mark a variable as measured, after checking that it has as many bits as there are qubits."""
    variable = values.variable(root_name(target))
    if variable.value not in (ALIASED, UNDECLARED):
        bits = values.count_bits(target)
        if bits != len(qubits) and 1 not in (bits, len(qubits)):
            raise InputError(f"{len(qubits)} qubits are measured into {bits} bits")
        variable.value = MEASURED


def alias(node: ast.AliasStatement, values: Evaluator) -> None:
    """Run a `let`. An alias of qubits names them, and one of bits makes their values unknown."""
    if not isinstance(values.scope.get(root_name(node.value)), ClassicalVariable):
        define(values.scope, node.target.name, values.qubits(node.value))
        return
    part: ast.Expression = node.value
    while isinstance(part, ast.Concatenation):
        values.variable(root_name(part.rhs)).value = ALIASED
        part = part.lhs
    values.variable(root_name(part)).value = ALIASED
    define(values.scope, node.target.name, ClassicalVariable(ALIASED, ast.BitType()))


def _store(variable: ClassicalVariable, node: ast.QASMNode, values: Evaluator) -> None:
    """Evaluate an expression into a variable, or store there why it has no fixed value."""
    if isinstance(variable.type, ast.DurationType | ast.StretchType):
        variable.value = "is a duration, not a number"
        return
    try:
        number = values.unwrapped(node, isinstance(variable.type, ast.FloatType | ast.AngleType))
        variable.value = values.as_type(number, variable.type, variable.size)
    except NotFixedError as error:  # harmless, unless a gate comes to depend on it
        variable.value = f"is not fixed, since {str(error)[-200:]}"
