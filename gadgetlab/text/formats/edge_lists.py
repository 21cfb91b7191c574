"""Edge lists: a header that names a source and a target, then one edge to a row."""

import re
from decimal import Decimal

from gadgetlab.errors import InputError, LimitError
from gadgetlab.text import limits
from gadgetlab.text.entries import QUOTES, Grid, Row
from gadgetlab.text.reading import Log, quoted

# Names for the columns of an edge's two ends. Those in SURE_ENDS settle that it is an edge list.
# The others in ENDS could also label the columns of a matrix.
SURE_ENDS = re.findall(
    r"(\w+)/(\w+)",
    "source/target source/destination source/dest src/dst src/dest src/tgt src/trg from/to "
    "origin/destination row/column row/col rows/cols node1/node2 nodea/nodeb vertex1/vertex2",
)
ENDS = SURE_ENDS + re.findall(
    r"(\w+)/(\w+)", "source/sink tail/head start/end parent/child u/v i/j"
)
WEIGHTS = ("weight", "weights", "value", "val", "w", "x", "data", "entry")
WIDEST_HEADER = 50
VERTEX_NUMBER = re.compile(r"-?[0-9]{1,30}")
DECIMAL = re.compile(r"[-+]?[0-9]{1,30}+(?:\.[0-9]{0,30}+)?(?:[eE][-+]?[0-9]{1,2})?")
TAKEN_FOR_EDGES = "this is taken for an edge list; if it is a matrix, put its rows in brackets"


def _names(header: Row) -> list[str]:
    """Return a header's names in lower case, without punctuation or a suffix such as "_id"."""
    plain = (re.sub(r"[\W_]", "", text.lower()) for text in header.texts)
    return [re.sub(r"(?<=[a-z]{2})(?:node|vertex)?(?:id|index)?$", "", name) for name in plain]


def _ends(header: Row) -> tuple[str, ...]:
    """Return the names of the columns that hold an edge's source and target, or () if none do."""
    names = _names(header) if len(header) < WIDEST_HEADER else []
    if known := next((pair for pair in ENDS if set(pair) <= set(names)), None):
        return tuple(known)
    names = [name for name in names if name]
    is_weighted = len(set(names)) == len(names) == 3 and names[2] in WEIGHTS[:5]
    return tuple(names[:2]) if is_weighted and all(n[0].isalpha() for n in names) else ()


def names_a_source_and_target(header: Row) -> bool:
    """Return whether a row is a header that only an edge list would have."""
    return _ends(header) in SURE_ENDS


def is_edge_list(header: Row, rows: list[Row], log: Log) -> bool:
    """Return whether the rows under this header are edges, and log it if that is a guess.

    Where a matrix would fit the shape too, any but the plainest header goes by the entries.
    """
    if not (ends := _ends(header)):
        return False
    names = _names(header)
    if len(rows) < WIDEST_HEADER and names[-len(rows) :] == _names(Row.of(_column(rows, 0))):
        return False  # the same labels down the side: an adjacency matrix
    others = [name for name in names if name not in (*ends, "")]
    is_plain = len(others) < 2 and set(others) <= set(WEIGHTS)
    is_square = all(len(row) == len(header) == len(rows) for row in rows)
    if is_plain and ends in SURE_ENDS:
        if not is_square:
            return True
        sources, targets = (_column(rows, names.index(end)) for end in ends)
        return _heads_edges(sources, targets, log)
    if len(rows[-1]) - len(header) not in (0, 1) or any(name[:1].isdigit() for name in names):
        return False  # a title, such as "From row to column", or a row of entries
    if len(rows[-1]) - len(rows) not in (0, 1):
        return True  # no matrix has this shape
    if not is_plain and ends not in SURE_ENDS:
        return False
    fits = all(len(row) == len(header) for row in rows)
    if not fits or not _are_edges(*(_column(rows, names.index(end)) for end in ends)):
        return False
    if ends in SURE_ENDS:
        if is_square:
            log.guesses.append(TAKEN_FOR_EDGES)
        return True
    if len(rows) == 1 or (len(header) == 2 and len(ends[0]) == 1):
        log.guesses.append(
            "the first line could head an edge list, but the table is read as a matrix; "
            "for edges, write the header source,target"
        )
        return False
    log.guesses.append(TAKEN_FOR_EDGES)
    return True


def _heads_edges(sources: list[str], targets: list[str], log: Log) -> bool:
    """Return whether a square table under a plain header lists edges.

    It is a matrix only if one of the sources or targets can be no vertex.
    """
    if entry := next(filter(_is_no_vertex, sources + targets), None):
        log.guesses.append(
            f"the header names a source and a target, but {quoted(entry)} is no vertex, "
            "so the table is read as a matrix"
        )
        return False
    if not _are_edges(sources, targets):
        log.guesses.append(TAKEN_FOR_EDGES)
    return True


def _is_no_vertex(text: str) -> bool:
    """Return whether a text is a negative or fractional number, or arithmetic on numbers."""
    if DECIMAL.fullmatch(text):
        return Decimal(text) < 0 or Decimal(text) != int(Decimal(text))
    return bool(re.match(r"[-+(]|\.\d|\d+[-+*/^]|sqrt\(", text))


def _column(rows: list[Row], index: int) -> list[str]:
    return [row.texts[index].strip(QUOTES) for row in rows]


def _are_edges(sources: list[str], targets: list[str]) -> bool:
    """Return whether two columns look like the ends of edges.

    The pairs must be distinct. The vertices must be numbered from 0 or 1, or be names that recur.
    """
    vertices = {*sources, *targets}
    if len(set(zip(sources, targets, strict=True))) < len(sources):
        return False
    if all(re.fullmatch(r"[^\W\d]\w*", vertex) for vertex in vertices):
        return bool(set(sources) & set(targets))
    counted = ({str(first + n) for n in range(len(vertices))} for first in (0, 1))
    return vertices in counted and len(vertices) <= len(sources) + 1


def grid(header: Row, rows: list[Row], log: Log) -> Grid:
    """Return the sparse grid of an edge list: each edge's weight and position."""
    names, ends = _names(header), _ends(header)
    if {len(row) for row in rows} == {len(header) + 1}:  # R and pandas leave the corner out
        names = ["", *names]
    weight = _weight_column(names, ends, log)
    columns = [*map(names.index, ends), *([] if weight is None else [weight])]
    pairs, weights = [], []
    for number, row in enumerate(rows, 1):
        texts = [text.strip(QUOTES) for text in row.texts]
        if not max(columns) < len(row) <= len(names) or not all(texts[i] for i in columns):
            raise InputError(f"edge {number}, {quoted(' '.join(texts))}, does not fit the header")
        source, target = (_vertex(texts[column]) for column in columns[:2])
        both_ways = (
            "type" in names[: len(texts)] and texts[names.index("type")].lower() == "undirected"
        )
        directions = [(source, target)]
        if both_ways:
            log.notes.append("undirected edges go both ways")
            if source != target:
                directions.append((target, source))
        for pair in directions:
            pairs.append(pair)
            weights.append(Row.of(["1"]) if weight is None else row.part(weight, weight + 1))
    seen = set()
    for pair in pairs:
        if pair in seen:
            raise InputError(f"the edge from {' to '.join(map(quoted, pair))} is listed twice")
        seen.add(pair)
    log.notes.append(f"{len(pairs):,} directed edges")
    log.format = "edge list"
    index = _numbered([vertex for pair in pairs for vertex in pair], log)
    positions = [(index[source], index[target]) for source, target in pairs]
    if len(index) > 2 and (all(s < t for s, t in positions) or all(s > t for s, t in positions)):
        log.guesses.append("the edges are taken as directed; list an undirected edge both ways")
    return Grid(weights, is_table=True, sparse=(len(index), positions))


def _vertex(text: str) -> str:
    """Return a vertex's name, with one spelling for 7, 007, 7.0 and NumPy's 7.0e+00."""
    if not DECIMAL.fullmatch(text):
        return text
    number = Decimal(text)
    if number != int(number):
        raise InputError(f"the header names a source and a target, but {text} is no vertex")
    return str(int(number))


def _weight_column(names: list[str], ends: tuple[str, ...], log: Log) -> int | None:
    """Return the index of the column of weights, or None if the edges have none."""
    others = [name for name in names if name not in (*ends, "", "id", "type", "label", "key")]
    weight = next((name for name in WEIGHTS if name in others), None)
    if weight is None and len(others) > 1:
        raise InputError(f"which of {', '.join(others)} is the weight? Name that column weight")
    if weight is None and others:
        weight = others[0]
        log.guesses.append(f"the column {quoted(weight)} is taken for the weights")
    unused = [name for name in names if name not in (*ends, weight, "")]
    log.passed_over += [f"the column {quoted(name)}" for name in unused]
    return None if weight is None else names.index(weight)


def _numbered(mentions: list[str], log: Log) -> dict[str, int]:
    """Return each vertex's index: by its number if all have one, and else by its first mention."""
    vertices = list(dict.fromkeys(mentions))
    if len(vertices) > limits.MATRIX_ORDER:
        raise LimitError(f"an edge list may have {limits.MATRIX_ORDER:,} vertices")
    if all(map(VERTEX_NUMBER.fullmatch, vertices)):
        vertices.sort(key=int)
        first, last = int(vertices[0]), int(vertices[-1])
        log.notes.append(f"vertices {first} to {last}")
        if first not in (0, 1) or last - first >= len(vertices):
            log.guesses.append(
                "vertex numbers that no edge mentions are left out; "
                "as isolated vertices they would make the permanent 0"
            )
    else:
        log.notes.append("vertices in order of first mention")
        if any(map(VERTEX_NUMBER.fullmatch, vertices)):
            name = next(vertex for vertex in vertices if not VERTEX_NUMBER.fullmatch(vertex))
            log.guesses.append(f"{quoted(name)} is taken for a vertex, though others have numbers")
    return {vertex: number for number, vertex in enumerate(vertices)}


def doubts_about_table(rows: list[Row]) -> list[str]:
    """Return a doubt if a 3 x 3 table could be three edges, or Matrix Market without its banner."""
    if [len(row) for row in rows] != [3, 3, 3]:
        return []
    sources, targets, weights = (_column(rows, index) for index in range(3))
    size, positions = sources[0], {*sources[1:], *targets[1:]}
    has_sizes = re.fullmatch("[2-4]", size) and rows[0].texts == [size, size, "2"]
    is_distinct = rows[1].texts[:2] != rows[2].texts[:2]
    if has_sizes and is_distinct and positions <= set("1234"[: int(size)]):
        return ["this could be Matrix Market without its banner, but is read as a 3 x 3 table"]
    if size[:1].isalpha():
        has_weights = all(map(DECIMAL.fullmatch, weights))
    else:  # a table of zeros and ones is far more often an adjacency matrix
        has_weights = not {*sources, *targets, *weights} <= {"0", "1", "-1"}
    if has_weights and _are_edges(sources, targets):
        return ["this could be an edge list without its header, but is read as a 3 x 3 table"]
    return []
