"""Check a claim about a permanent gadget: `python check.py [claim.json]` exits 0 if it holds, or 1.

It needs only python-flint. Text in the claim is parsed, and never run. proof.tex defines the terms.
"""

import ast
import json
import math
import operator
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache
from itertools import chain, combinations, combinations_with_replacement, product
from pathlib import Path
from typing import Any
from unicodedata import is_normalized

from flint import acb, acb_mat, arb, ctx, fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly, fmpz_mat

Json = Any
Ports = tuple[int, ...]
BITS, MOST_MINORS, MOST_TERMS = 512, 700_000, 20_000_000
RULES = ["table", "paper", "complete", "heralded"]  # each includes those before it
RESTRICTIONS = ["symmetric", "pinned", "weights"]
ARITHMETIC = {ast.Add: "__add__", ast.Sub: "__sub__", ast.Mult: "__mul__", ast.Div: "__truediv__"}
# The shape of a claim, so that no part of it goes unread or is read in two ways. See `fits`.
QUESTION = {"rules": tuple(RULES), "up_to_scale": bool, "real": bool, "symmetric": bool}
LIMITS = {"pinned": [[(int, str)]], "weights": (None, "rational", "integer", [str])}
FIELD = {"name": str, "polynomial": [str], "near": [str], "radius": str}
ATOM = ({"text": str}, {"of": str, "order": int, "value": (None, str)})
BOX = {"radius": str, "reach": str, "template": [[str]], "point": [str], "equations": [[[int]]]}
BOUND = {"least": int, "moves": [[(str, [int])]], "table": [str], "lemma": str}
STEPS = ({"steps": list}, {"steps": list, "rules": tuple(RULES)}, {"steps": list, "minors": list})
CLAIM = {"format": str, "version": int, "values": [str], "assumes": [str], "atoms": [ATOM]} | {
    "question": {**QUESTION, **LIMITS},
    "field": FIELD,
    "gadget": (None, {"inner": int, "scale": str, "matrix": [[str]], "box": (None, BOX)}),
    "bound": (None, BOUND, *({**BOUND, **steps} for steps in STEPS)),
}


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)


def fits(value: Json, shape: Any) -> bool:
    """Whether it has the shape: a constant, a type, (one of these), [each item] or {each key}."""
    if isinstance(shape, tuple):
        return any(fits(value, choice) for choice in shape)
    if isinstance(shape, list) and isinstance(value, list | tuple):
        return all(fits(item, shape[0]) for item in value)
    if isinstance(shape, dict) and isinstance(value, dict):
        return value.keys() == shape.keys() and all(fits(value[key], shape[key]) for key in shape)
    return (type(value) is shape or value == shape) and not (shape is int and value < 0)


def distinct(pairs: list[tuple[str, Json]]) -> Json:
    require(len(dict(pairs)) == len(pairs), "a key is given twice")
    return dict(pairs)


def parse(text: str) -> ast.expr:
    """Return the syntax tree of an expression. Each name gets a _, so that none is a keyword."""
    # Python would skip a comment or a named argument, and take two forms of a letter for one.
    require(is_normalized("NFKC", text) and not re.search("[#,]", text), f"cannot read {text!r}")
    text = re.sub(r"\b\d+(\.\d*(e[-+]?\d+)?|e[-+]?\d+)", lambda m: f"({Fraction(m[0])})", text)
    text = re.sub(r"\bexp\((-?(?:\d+\*)?)I\*pi(/\d+)?\)", r"((-1)**(\g<1>1\2))", text)
    text = re.sub(r"\bI\b", "sqrt(-1)", text)
    return ast.parse(re.sub(r"\b(?=[^\W\d])", "_", text), mode="eval").body


class Number:
    """A fraction of two polynomials of a Ring. Its `bottom` is proven not to be zero."""

    def __init__(self, ring: "Ring", top: fmpq_mpoly, bottom: fmpq_mpoly = 1) -> None:
        top, bottom = ring.reduce(ring.one * top), ring.reduce(ring.one * bottom)
        common = top.gcd(bottom) * bottom.leading_coefficient()
        self.ring, self.top, self.bottom = ring, top / common, bottom / common
        self.is_zero = top.is_zero()  # if False, nothing follows: ask `is_nonzero`

    def __add__(self, other: "Number") -> "Number":
        top = self.top * other.bottom + other.top * self.bottom
        return Number(self.ring, top, self.bottom * other.bottom)

    def __sub__(self, other: "Number") -> "Number":
        return self + Number(self.ring, -other.top, other.bottom)

    def __mul__(self, other: "Number") -> "Number":
        return Number(self.ring, self.top * other.top, self.bottom * other.bottom)

    def __truediv__(self, other: "Number") -> "Number":
        require(other.is_nonzero(), "a divisor may be zero")
        return Number(self.ring, self.top * other.bottom, self.bottom * other.top)

    def __pow__(self, n: int) -> "Number":
        return Number(self.ring, self.top**n, self.bottom**n) if n >= 0 else self**0 / self**-n

    def is_nonzero(self) -> bool:
        """Whether it is proven not to be zero, wherever the assumed expressions are not."""
        rest = self.top
        for assumed in self.ring.assumed:
            while not self.is_zero and not (common := rest.gcd(assumed.top)).is_constant():
                rest /= common
        return bool(abs(self.ring.ball(rest)) > 0)

    def ball(self) -> acb:
        return self.ring.ball(self.top) / self.ring.ball(self.bottom)

    def rational(self) -> fmpq:
        require(self.top.is_constant() and self.bottom.is_one(), "a number is not rational")
        return self.top.leading_coefficient()


class Ring:
    """Polynomials over Q, modulo relations that are true: so what is 0 here is 0 in truth."""

    def __init__(self, claim: Json, unknowns: int) -> None:
        field, size = claim["field"], 1 + sum(x.get("value") is None for x in claim["atoms"])
        # In this order each generator leads its own relation, so remainders are normal forms.
        generators = fmpq_mpoly_ctx.get(("g", size + unknowns), "lex").gens()[::-1]
        self.one, self.unknowns, self.terms = generators[0] ** 0, generators[size:], 0
        polynomial = list(map(fmpq, field["polynomial"]))
        self.relations = [sum(c * generators[0] ** n for n, c in enumerate(polynomial))]
        near, radius = acb(*map(fmpq, field["near"])), arb(fmpq(field["radius"]))
        roots = [z for z, _ in fmpq_poly(polynomial).complex_roots() if not abs(z - near) > radius]
        require(len(roots) == 1 and abs(roots[0] - near) < radius, "the field's root is not alone")
        require(re.fullmatch(r"alpha\d*", field["name"]), "the field's root has a wrong name")
        self.balls = roots  # one for each generator; a symbol's is NaN
        self.known = {ast.dump(parse(field["name"])): Number(self, generators[0])}
        self.roots: list[tuple[Number, int, Number]] = []  # a base, an order, and that root
        self.assumed: list[Number] = []
        for atom in claim["atoms"]:
            self.adjoin(atom, generators[len(self.balls) % size])
        for text in claim["assumes"]:
            self.assumed.append(self.read(text))
            ball = self.assumed[-1].ball()  # which is NaN if it has a symbol
            require(not ball.is_finite() or abs(ball) > 0, f"it assumes {text!r}, which may be 0")

    def adjoin(self, atom: Json, new: fmpq_mpoly) -> None:
        """Add a symbol, a constant or a root. Unless it is in the field, it is generator `new`."""
        if "text" in atom:
            match node := parse(atom["text"]):
                case ast.Call(ast.Name("_exp" | "_log" | "_cos" | "_sin" | "_tan" as name), [x]):
                    ball = getattr(self.exact(x).ball(), name[1:])()
                case _:
                    require(isinstance(node, ast.Name), f"cannot read {atom['text']!r}")
                    ball = {"pi": acb.pi(), "E": acb(1).exp()}.get(atom["text"], acb("nan", "nan"))
            require(ast.dump(node) not in self.known, f"{atom['text']!r} has two meanings")
            self.known[ast.dump(node)] = Number(self, new)
            self.balls.append(ball)
            return
        base, order = self.read(atom["of"]), atom["order"]
        principal = base.ball() ** (acb(1) / order)
        if atom["value"] is None:
            self.balls.append(principal * self.ball(base.bottom))
            self.relations.insert(0, new**order - base.top * base.bottom ** (order - 1))
            root = Number(self, new, base.bottom)
        else:
            root = self.read(atom["value"])
            is_principal = abs(root.ball() / principal - 1) < arb(1) / order  # as no other root is
            require(is_principal and (root**order - base).is_zero, f"bad root of {atom['of']!r}")
        self.roots.append((base, order, root))

    def reduce(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        self.terms += len(polynomial)
        require(self.terms < MOST_TERMS, "too large: the polynomials have too many terms")
        for relation in self.relations:
            polynomial %= relation
        return polynomial

    def ball(self, polynomial: fmpq_mpoly) -> acb:
        total = acb(0)
        for powers, coefficient in polynomial.terms():
            factors = (self.balls[place] ** n for place, n in enumerate(powers[::-1]) if n)
            total += math.prod(factors, start=acb(coefficient))
        return total

    def read(self, text: str) -> Number:
        number: Number = self.exact(parse(text))
        return number

    def exact(self, node: ast.expr) -> Any:
        """Return the Number that an expression stands for. Roots are principal."""
        match node:
            case ast.Constant(value=int(integer)):
                return Number(self, integer)
            case ast.UnaryOp(ast.USub(), x):
                return Number(self, 0) - self.exact(x)
            case ast.BinOp(x, ast.Pow(), y):
                return self.power(self.exact(x), self.exact(y).rational())
            case ast.BinOp(x, operation, y):
                return getattr(self.exact(x), ARITHMETIC[type(operation)])(self.exact(y))
            case ast.Call(ast.Name("_sqrt"), [x]):
                return self.power(self.exact(x), fmpq(1, 2))
        require(ast.dump(node) in self.known, f"{ast.unparse(node)!r} is not among the atoms")
        return self.known[ast.dump(node)]

    def power(self, base: Number, exponent: fmpq) -> Number:
        p, q = int(exponent.p), int(exponent.q)
        found = [root for of, order, root in self.roots if order == q and (of - base).is_zero]
        require(found or q == 1, "a root is not among the atoms")
        return base**p if q == 1 else found[0] ** (p % q) * base ** (p // q)


def subsets(ports: Iterable[int]) -> list[Ports]:
    """List the subsets in binary order, where the first port is the leftmost bit."""
    return [sum(parts, ()) for parts in product(*([(), (port,)] for port in ports))]


def conditions(rules: str, d: int) -> list[tuple[Ports, Ports]]:
    """List each I and J whose F[I, J] the rules prescribe."""
    choices = combinations_with_replacement if rules == "heralded" else combinations
    most = {"table": 0, "paper": 1, "complete": d, "heralded": d}[rules]
    pairs = ((i, j) for i in subsets(range(d)) for j in choices(range(d), len(i)))
    return [(i, j) for i, j in pairs if len(set(i) - set(j)) <= most]


def laplace(matrix: Any, one: Any, tidy: Any = operator.pos, sign: int = 1) -> Any:
    """Return the permanent as a function of rows and columns; with sign -1, the determinant."""

    @cache
    def minor(rows: Ports, columns: Ports) -> Any:
        require(minor.cache_info().currsize < MOST_MINORS, "too large: there are too many minors")
        total = one * 0 if rows else one
        for n, column in enumerate(columns):
            if not (entry := matrix[rows[0]][column]).is_zero():
                term = entry * minor(rows[1:], columns[:n] + columns[n + 1 :])
                total = total + term if sign**n == 1 else total - term
        return tidy(total)

    return minor


def errors(ring: Ring, matrix: list[list[Number]], wanted: Any, inner: Ports) -> Any:
    """Return a function of I and J: F[I, J] less its `wanted` value, with denominators cleared."""
    below = [math.prod({str(x.bottom): x.bottom for x in row}.values()) for row in matrix]
    cleared = [[x.top * (below[n] / x.bottom) for x in row] for n, row in enumerate(matrix)]
    per = laplace(cleared, ring.one, ring.reduce)
    count = len(ring.unknowns)  # they come first among a polynomial's degrees
    is_fixed = [not any(n > 0 for x in row for n in x.top.degrees()[:count]) for row in matrix]

    def error(i: Ports, j: Ports) -> fmpq_mpoly:
        rows = tuple(sorted(i + inner, key=is_fixed.__getitem__))  # the order only saves time
        value = wanted[i, j].top * math.prod(below[row] for row in rows)
        return ring.reduce(per(rows, j + inner) * wanted[i, j].bottom - value)

    return error


def linearise(balls: Any, wanted: Any, moving: list[Any], inner: Ports) -> tuple[acb_mat, acb_mat]:
    """Return the errors in the `wanted` values, and their derivatives, which are minors."""
    per, residuals, slopes = laplace(balls, acb(1)), [], []
    for (i, j), value in wanted.items():
        rows, columns = i + inner, j + inner
        residuals.append([per(rows, columns) - value.ball()])
        for row, column in moving:
            rest = tuple(r for r in rows if r != row)
            places = [n for n, c in enumerate(columns) if c == column and row in rows]
            slopes.append(sum(per(rest, columns[:n] + columns[n + 1 :]) for n in places))
    return acb_mat(residuals), acb_mat(len(wanted), len(moving), slopes)


def check_restrictions(question: Json, ring: Ring, matrix: list[list[Number]]) -> None:
    pairs = [(matrix[r][c], ring.read(text)) for r, c, text in question["pinned"]]
    if question["symmetric"]:
        pairs += [(matrix[r][c], matrix[c][r]) for r, c in combinations(range(len(matrix)), 2)]
    require(all((x - y).is_zero for x, y in pairs), "a pin or the symmetry is not met")
    for x in chain(*matrix):
        if (weights := question["weights"]) in ("rational", "integer"):
            require(x.rational().q == 1 or weights == "rational", "an entry is no integer")
        elif weights:
            require(any((x - ring.read(w)).is_zero for w in weights), "an entry is not allowed")


def all_follow(others: list[fmpq_mpoly], equations: Iterable[fmpq_mpoly]) -> bool:
    """Whether each of the others is zero, or a rational combination of the equations."""
    basis: list[fmpq_mpoly] = []

    def reduced(f: fmpq_mpoly) -> fmpq_mpoly:
        for b in basis:
            f = f - b * (f[b.monomial(0)] / b.leading_coefficient())
        return f

    for equation in equations if any(others) else []:
        basis.append(reduced(equation))
    return not any(map(reduced, others))


def check_box(box: Json, ring: Ring, matrix: Any, wanted: Any, inner: Ports, question: Json) -> str:
    """Prove that the box's template, next to its point, is a gadget close to the matrix."""
    equations = {(tuple(i), tuple(j)): wanted[tuple(i), tuple(j)] for i, j in box["equations"]}
    radius, reach = (arb(ring.read(box[key]).rational()) for key in ("radius", "reach"))
    point, fixed, size = [ring.read(x).ball() for x in box["point"]], ring.balls, len(equations)
    require(len(point) == size > 0 and reach > 0, "the system is not square")
    for n, unknown in enumerate(ring.unknowns):
        require(ast.dump(parse(f"u{n}")) not in ring.known, f"u{n} is a symbol too")
        ring.known[ast.dump(parse(f"u{n}"))] = Number(ring, unknown)
    template = [[ring.read(text) for text in row] for row in box["template"]]
    if any(question[key] for key in RESTRICTIONS):
        check_restrictions(question, ring, template)
    error = errors(ring, template, wanted, inner)
    others = [error(*condition) for condition in wanted.keys() - equations]
    require(all_follow(others, (error(*e) for e in equations)), "a condition does not follow")

    def entries(offset: Any) -> list[list[acb]]:  # this also sets the balls of the unknowns
        ring.balls = fixed + [x + offset for x in point]
        return [[x.ball() for x in row] for row in template]

    spread, places = arb(0, reach.upper()), list(product(range(len(matrix)), repeat=2))
    if question["real"]:  # then so is the only solution, since its conjugate is one too
        balls = [*point, *(x.ball() for x in wanted.values()), *chain(*entries(spread))]
        require(all(x.imag == 0 for x in balls), "the box is not shown to be real")
    residuals, around = linearise(entries(0), equations, [], inner)[0], entries(acb(spread, spread))
    for x, shown in ((around[r][c], matrix[r][c].ball()) for r, c in places):
        require(abs(x - shown) <= radius * abs(shown), "the box is not within the radius")
    # Krawczyk's test: x - Y R(x) contracts the polydisc of radius `reach` into itself.
    names = list(map(str, ring.unknowns))
    moving = [(r, c) for r, c in places if any(map(template[r][c].top.derivative, names))]
    chosen = [template[r][c] for r, c in moving]
    rates = [[Number(ring, x.top.derivative(u), x.bottom).ball() for u in names] for x in chosen]
    slopes = linearise(around, equations, moving, inner)[1] * acb_mat(rates)
    y = slopes.mid().inv().mid()
    steps, near_identity = y * residuals, y * slopes
    for n in range(size):
        slope = sum(abs(near_identity[n, m] - int(n == m)) for m in range(size))
        require(abs(steps[n, 0]) + slope * reach < reach, "Krawczyk's test fails")
    rest = f"the other {len(others)} follow, as identities in the unknowns"
    return f"{size} conditions have a solution in the box, by Krawczyk's test; {rest}"


def check_gadget(claim: Json, ring: Ring, values: dict[Ports, Number], d: int) -> str:
    """Prove that the gadget meets every condition, and the question's restrictions."""
    gadget, question, box = claim["gadget"], claim["question"], claim["gadget"]["box"]
    matrix = [[ring.read(text) for text in row] for row in gadget["matrix"]]
    size, scale = len(matrix), ring.read(gadget["scale"])
    require({size, *map(len, matrix)} == {d + gadget["inner"]} and size >= d, "wrong size")
    require(scale.is_nonzero() and (question["up_to_scale"] or gadget["scale"] == "1"), "bad scale")
    if any(question[key] for key in RESTRICTIONS):
        check_restrictions(question, ring, matrix)
    zero, inner, listed = ring.read("0"), tuple(range(d, size)), conditions(question["rules"], d)
    wanted = {(i, j): scale * values[i] if i == j else zero for i, j in listed}
    if box:
        return check_box(box, ring, matrix, wanted, inner, question)
    require(not question["real"] or all(x.ball().imag == 0 for x in chain(*matrix)), "not real")
    error = errors(ring, matrix, wanted, inner)
    for condition in wanted:
        require(error(*condition).is_zero(), f"F{list(condition)} is not shown to be as claimed")
    return f"the matrix meets all {len(wanted)} conditions, in exact arithmetic"


class Table:
    """The table `f` that the moves lead to. It is supposed to have a gadget of size `k`.

    Each by_... tests the hypotheses of a lemma that rules that out, and says what it found, or "".
    """

    def __init__(self, claim: Json, ring: Ring, values: dict[Ports, Number], d: int) -> None:
        self.bound, self.question, self.ring = claim["bound"], claim["question"], ring
        self.values, self.ports, self.k = values, list(range(d)), self.bound["least"] - 1
        require(self.k >= 0, "the bound is not positive")
        if self.question["up_to_scale"] and self.k == 0 and not self.f().is_zero:
            self.values = {s: x / self.f() for s, x in values.items()}  # an empty permanent is 1
        for kind, ports, weight in self.bound["moves"]:
            self.move(kind, ports, ring.read(weight))
        stated = zip(subsets(self.ports), map(ring.read, self.bound["table"]), strict=True)
        require(all((self.f(*s) - x).is_zero for s, x in stated), "the moves give another table")

    def f(self, *ports: int) -> Number:
        return self.values[tuple(sorted(ports))]

    def has(self, rules: str) -> bool:
        """Whether the gadget meets these rules. On three ports, the paper's are complete."""
        is_small = rules == "complete" and len(self.ports) <= 3
        return RULES.index(self.question["rules"]) >= RULES.index("paper" if is_small else rules)

    def move(self, kind: str, ports: list[int], c: Number) -> None:
        require(len(set(ports) & set(self.ports)) == len(ports), "a move names a missing port")
        require(kind != "scale" or self.k > 0, "scaling needs an inner vertex")
        require(kind != "merge" or self.has("complete"), "merging needs the complete rules")
        f = self.f
        changes: dict[str, Callable[..., Number]] = {
            "keep": lambda s, *_: f(*s),
            "scale": lambda s: c * f(*s),
            "row": lambda s, p: c * f(*s) if p in s else f(*s),
            "loop": lambda s, p: f(*s) + c * f(*s - {p}) if p in s else f(*s),
            "inner": lambda s, p: f(p, *s),
            "merge": lambda s, p, q: f(*s) + c * f(q, *s - {p}) if p in s else f(*s),
        }
        gone = ports[-1:] if kind in ("inner", "merge") else []
        self.ports = ports if kind == "keep" else [p for p in self.ports if p not in gone]
        self.values = {s: changes[kind](set(s), *ports) for s in subsets(sorted(self.ports))}
        self.k += kind == "inner"

    def layers(self, *sizes: int) -> list[Number]:
        return [self.f(*ports) for size in sizes for ports in combinations(self.ports, size)]


def by_first_value(t: Table) -> str:
    holds = t.k == 0 and (t.f() - t.ring.read("1")).is_nonzero()
    return "the first value is not 1" if holds else ""


def breaks_tie(t: Table, q: int, tied: Sequence[int]) -> bool:
    """Whether no number e has f(I + q) = e f(I) for all I that avoid the ports `tied`."""
    pairs = [(t.f(*i), t.f(q, *i)) for i in subsets(p for p in t.ports if p not in tied)]
    minors = (a * d - b * c for (a, b), (c, d) in combinations(pairs, 2))
    is_shown = any(used.is_zero and kept.is_nonzero() for used, kept in pairs)
    return is_shown or any(minor.is_nonzero() for minor in minors)


def holds_no_tied_set(t: Table, count: int) -> bool:
    """Whether each of the first `count` ports shows that no set that ends in it is tied."""
    return all(breaks_tie(t, t.ports[n], t.ports[: n + 1]) for n in range(count))


def by_tied_sets(t: Table) -> str:
    holds = t.has("paper") and holds_no_tied_set(t, t.k + 1)
    return f"the ports {t.ports[: t.k + 1]} hold no tied set" if holds else ""


def by_lowest_layer(t: Table) -> str:
    m = min((len(s) for s, x in t.values.items() if not x.is_zero), default=0)
    r = sum(x.is_nonzero() for x in t.layers(m))
    holds = t.has("complete") and math.comb(t.k, m) < r
    return f"the lowest layer is layer {m}, and its rank is at least {r}" if holds else ""


def by_clause(t: Table) -> str:
    first, *others, last = t.layers(*range(len(t.ports) + 1))
    holds = t.has("complete") and t.k < len(t.ports) - 1 and (first * last).is_nonzero()
    return "just the two ends are nonzero" if holds and all(x.is_zero for x in others) else ""


def by_paper_clause(t: Table) -> str:
    first, *others, last = t.layers(*range(len(t.ports) + 1))
    holds = t.has("paper") and t.k <= 2 and len(t.ports) >= 5 and (first * last).is_nonzero()
    return "just the two ends are nonzero" if holds and all(x.is_zero for x in others) else ""


def by_three_pairs(t: Table) -> str:
    holds = t.has("complete") and t.k <= 3 and all(x.is_zero for x in t.layers(0, 1))
    holds = holds and sum(x.is_nonzero() for x in t.layers(2)) >= 3 and holds_no_tied_set(t, 3)
    return f"three pairs are nonzero, and {t.ports[:3]} hold no tied set" if holds else ""


def reached(edges: list[set[int]], start: int) -> set[int]:
    found = {start}
    for _ in edges:
        found = found.union(*(edge for edge in edges if edge & found))
    return found


def pair_graph(t: Table) -> list[set[int]]:
    """Return the edges of the pair graph, after checking what its lemma takes for granted."""
    edges = [set(pair) for pair in combinations(t.ports, 2) if not t.f(*pair).is_zero]
    require(t.has("complete") and all(x.is_zero for x in t.layers(1)), "layer 1 is not zero")
    require(all(t.f(*ports).is_nonzero() for ports in [set(), *edges]), "a pair may be zero")
    require(t.k < len(reached(edges, t.ports[0])) == len(t.ports), "too few ports are connected")
    return edges


def by_pair_graph(t: Table) -> str:
    f, edges, zero = t.f, pair_graph(t), t.ring.read("0")
    for p, q in combinations(t.ports, 2):
        cuts = ([edge for edge in edges if v not in edge] for v in set(t.ports) - {p, q})
        if {p, q} not in edges and all(q in reached(cut, p) for cut in cuts):
            return f"ports {p} and {q} lie in one block, and are not joined"
    for p, q, r, s in combinations(t.ports, 4):
        a, b, c = f(p, q) * f(r, s), f(p, r) * f(q, s), f(p, s) * f(q, r)
        excess = (a * b + b * c + c * a) ** 2 - t.ring.read("4") * a * b * c * (a + b + c)
        if (a * b * c * excess).is_nonzero():
            return f"ports {p}, {q}, {r} and {s} are all joined, and fail the relation"

    def matched(s: set[int]) -> Number:
        terms = (f(min(s), q) * matched(s - {min(s), q}) / f() for q in sorted(s)[1:])
        return sum(terms, zero) if s else f()

    differs = any((x - matched(set(s))).is_nonzero() for s, x in t.values.items())
    holds = len(edges) == len(t.ports) - 1 and differs
    return "the graph is a tree, and F is not the product of its edges" if holds else ""


def refute(equations: list[fmpq_mpoly], steps: Json) -> bool:
    """Whether the steps show that the equations have no common complex zero."""
    context = equations[0].context()
    for kind, *arguments in steps:
        if kind == "add":  # a sum of equations times cofactors, where null takes the remainder
            total = context.constant(0)
            for n, text in arguments:
                cofactor = -(total // equations[n]) if text is None else fmpq_mpoly(text, context)
                total += cofactor * equations[n]
            equations = [*equations, total]
        elif kind == "keep":
            equations = [equations[n] for n in arguments]
        elif kind == "solve":  # x - f/c has the value of x wherever f is zero
            n, name = arguments
            images, slope = list(context.gens()), equations[n].derivative(name)
            images[context.variable_to_index(name)] -= equations[n] / slope.leading_coefficient()
            equations = [f.compose(*images) for f in equations]
        else:  # "split": a scaling that keeps all the equations takes an unknown to 0 or to 1
            name, if_zero, if_one = arguments
            pairs = ((m, f.monomial(0)) for f in equations for m in f.monoms())
            gradings, count = fmpz_mat([list(map(operator.sub, *p)) for p in pairs]).nullspace()
            zero, one = ([f.subs({name: x}) for f in equations] for x in (0, 1))
            is_scaled = any(gradings[context.variable_to_index(name), n] for n in range(count))
            return is_scaled and refute(zero, if_zero) and refute(one, if_one)
    return bool(equations[-1].is_one())


def unknowns(letter: str, size: int, *more: str) -> tuple[list[Any], fmpq_mpoly]:
    """Return a matrix of unknowns, and the 1 of their ring, which has `more` names."""
    names = [f"{letter}{r}_{c}" for r, c in product(range(size), repeat=2)]
    context = fmpq_mpoly_ctx.get([*names, *more], "degrevlex")
    return [context.gens()[r * size : (r + 1) * size] for r in range(size)], context.constant(1)


def system(values: list[str], k: int, rules: str, *symbols: str) -> list[fmpq_mpoly]:
    """Return the conditions on a gadget whose entries are unknown, in the order of `conditions`."""
    d = len(values).bit_length() - 1
    require(d + k <= 8, "too large: the equations have too many terms")
    (matrix, one), inner = unknowns("x", d + k, *symbols), tuple(range(d, d + k))
    per, f = laplace(matrix, one), dict(zip(subsets(range(d)), values, strict=True))
    wanted = ((i, j, f[i] if i == j else "0") for i, j in conditions(rules, d))
    return [per(i + inner, j + inner) - fmpq_mpoly(x, one.context()) for i, j, x in wanted]


def by_certificate(t: Table) -> str:
    values = [str(t.f(*s).rational()) for s in subsets(t.ports)]
    equations = system(values, t.k, t.bound["rules"])
    holds = t.has(t.bound["rules"]) and refute(equations, t.bound["steps"])
    return f"the cofactors refute the {len(equations)} conditions for k = {t.k}" if holds else ""


def refutes_triangle(steps: Json) -> bool:
    return refute(system(["1", "0", "0", "1", "0", "1", "1", "c"], 2, "complete", "c"), steps)


def by_triangle(t: Table) -> str:
    edges = pair_graph(t)
    has_one = any(sum(e <= set(three) for e in edges) == 3 for three in combinations(t.ports, 3))
    holds = has_one and len(edges) == len(t.ports) <= 4 and refutes_triangle(t.bound["steps"])
    return "the largest block is a triangle, and the cofactors refute that" if holds else ""


def by_ranks(t: Table) -> str:
    b, one = unknowns("b", len(t.ports))
    per, minors = laplace(b, one), []

    def h(i: list[int], j: list[int]) -> fmpq_mpoly:
        total = 0 * one
        for s in subsets(set(i) & set(j)):
            rest = (tuple(p for p in ports if p not in s) for ports in (i, j))
            total += t.f(*(t.ports[p] for p in s)).rational() * per(*rest)
        return total

    for rows, columns in t.bound["minors"]:
        m, order = len(rows[0]), tuple(range(len(rows)))
        sets = list(map(list, combinations(range(len(t.ports)), m)))
        is_large = len(rows) == len(columns) > math.comb(t.k, m)
        require(is_large and all(s in sets for s in rows + columns), "a minor need not vanish")
        layer = [[h(i, j) for j in columns] for i in rows]
        minors.append(laplace(layer, one, sign=-1)(order, order))
    holds = t.has("complete") and refute(minors, t.bound["steps"])
    return f"the cofactors sum {len(minors)} minors of the layers to 1" if holds else ""


def untied(t: Table, ports: Sequence[int], size: int) -> list[bool]:
    """Say of each set of so many of these ports whether it is shown not to be tied."""
    require(t.has("complete") and len(t.ports) == 4 and t.k <= 3, "it needs four ports and k <= 3")
    return [any(breaks_tie(t, q, s) for q in s) for s in combinations(ports, size)]


def has_single_port(t: Table) -> bool:
    """Whether the lowest layer is the first port, and no port and not every other pair is tied."""
    empty, first, *others = t.layers(0, 1)
    is_lowest = first.is_nonzero() and all(x.is_zero for x in [empty, *others])
    return is_lowest and all(untied(t, t.ports, 1)) and any(untied(t, t.ports[1:], 2))


def by_single_port(t: Table) -> str:
    holds = has_single_port(t) and any(t.f(*s).is_nonzero() for s in subsets(t.ports[1:]))
    return f"port {t.ports[0]} is the lowest layer, and does not divide F" if holds else ""


def by_single_factor(t: Table) -> str:
    p, *others = t.ports
    zeros = [*(t.f(*s) for s in subsets(others)), *(t.f(p, q) for q in others)]
    pairs = sorted((t.f(p, *s) for s in combinations(others, 2)), key=Number.is_nonzero)
    holds = has_single_port(t) and all(x.is_zero for x in zeros) and pairs[1].is_nonzero()
    is_path = pairs[0].is_zero and t.f(*t.ports).is_nonzero()
    holds = holds and (is_path or (pairs[0].is_nonzero() and refutes_triangle(t.bound["steps"])))
    return f"port {p} divides F, and the quotient needs three inner vertices" if holds else ""


def untied_edges(t: Table) -> list[set[int]]:
    """Return the edges of the pair graph, after checking that no one or two ports are tied."""
    edges = [set(pair) for pair in combinations(t.ports, 2) if not t.f(*pair).is_zero]
    require(all(x.is_zero for x in t.layers(1)), "layer 1 is not zero")
    require(all(t.f(*ports).is_nonzero() for ports in [set(), *edges]), "a pair may be zero")
    require(all(untied(t, t.ports, 1) + untied(t, t.ports, 2)), "one or two ports may be tied")
    return edges


def by_disjoint_pairs(t: Table) -> str:
    holds = sorted(chain(*untied_edges(t))) == sorted(t.ports)
    return "the pair graph is two disjoint edges, and no one or two ports are tied" if holds else ""


def by_isolated_port(t: Table) -> str:
    edges, triples = untied_edges(t), [s for s in combinations(t.ports, 3) if t.f(*s).is_nonzero()]
    counts = [sum(p in s for s in triples) for p in set(t.ports).difference(*edges)]
    holds = min(counts, default=0) >= (1 if len(edges) == 3 else 2)
    return "no one or two ports are tied, and the isolated ones are in triples" if holds else ""


def check(claim: Json) -> dict[str, list[str]]:
    """Return what is claimed, what was checked and what rests on lemmas, or raise an error."""
    require((claim["format"], claim["version"]) == ("gadgetlab-claim", 1), "unknown format")
    for key in claim | CLAIM:
        require(key in claim and key in CLAIM and fits(claim[key], CLAIM[key]), f"bad key {key!r}")
    gadget, bound, question = claim["gadget"], claim["bound"], claim["question"]
    require((gadget or bound) and question["weights"] != [], "nothing is claimed, or allowed")
    box, d = gadget and gadget["box"], len(claim["values"]).bit_length() - 1
    ring = Ring(claim, len(box["point"]) if box else 0)
    values = dict(zip(subsets(range(d)), map(ring.read, claim["values"]), strict=True))
    asked = {key: value for key, value in question.items() if value}
    claimed, checked, lemmas = [f"for the table {claim['values']}", f"with {asked}"], [], []
    if claim["assumes"]:
        claimed.append(f"wherever none of {claim['assumes']} is zero")
    name, polynomial, near, radius = map(claim["field"].get, FIELD)
    if re.search(rf"\b{name}\b", " ".join(claimed)):
        root = f"the root of {fmpq_poly(list(map(fmpq, polynomial))).str(var='z')}"
        claimed.append(f"where {name} is {root} within {radius!r} of the point {near}")
    if gadget:
        checked.append(check_gadget(claim, ring, values, d))
        how = f"within a relative {box['radius']!r} of the matrix" if box else "the matrix itself"
        claimed.append(f"there is a gadget with k = {gadget['inner']}: it is {how}")
        lemmas += ["Krawczyk: a box that passes the test holds a solution"] if box else []
    if bound:
        table = Table(claim, ring, values, d)
        require(found := globals()[f"by_{bound['lemma']}"](table), "the lemma does not apply")
        claimed.append(f"there is no gadget with k < {bound['least']}")
        checked += [f"the moves, {len(bound['moves'])} in all, lead to {bound['table']}", found]
        lemmas.append("moves: each turns a gadget into one for the next table, as does padding")
        lemmas.append(f"{bound['lemma'].replace('_', ' ')}: that table needs k > {table.k}")
        if bound["lemma"] == "isolated_port":
            lemmas.append("two planes: this trusts Singular's run of the script in proof.tex")
    return {"claimed": claimed, "checked": checked, "lemmas": lemmas}


def as_text(report: dict[str, list[str]]) -> str:
    titles = ["Claimed:", "Checked by computation:", "Resting on lemmas in proof.tex:"]
    lists = zip(titles, report.values(), strict=True)
    return "\n".join("\n  ".join([title, *(lines or ["nothing"])]) for title, lines in lists)


if __name__ == "__main__":
    ctx.prec = BITS
    path = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("claim.json")
    try:
        report = check(json.loads(path.read_bytes(), object_pairs_hook=distinct))
        print(as_text(report), "ACCEPTED", sep="\n")
    except Exception as error:  # a malformed claim proves nothing either
        print("REFUSED:", error if type(error) is ValueError else repr(error))
        sys.exit(1)
