"""Write docs/boolean-functions.md: python benchmarks/boolean_table.py [SECONDS FOR EACH k]

Results go through the user's cache, so a stopped run resumes.
"""

import sys
from itertools import combinations, permutations, product
from pathlib import Path

import gadgetlab as gl

PAGE = Path(__file__).parents[1] / "docs" / "boolean-functions.md"
HEAD = """# Least inner vertices for Boolean functions

Every function f of up to 3 variables, up to permuting them, under the complete rules. The 0/1
target has the values f, and the sign target (-1)^f. The least k is proven for {settled} of the
{total} entries; a search that times out leaves a range. Each lower bound rests on a Groebner
basis {{1}} over Q or on the bound for clauses, and each upper bound on an exactly verified gadget
or a basis other than {{1}}.

The truth table is in binary order with x leftmost; + is XOR. Made by
`python benchmarks/boolean_table.py {seconds:g}`, with Singular installed.
"""


def truth_tables(size):
    points = list(product((0, 1), repeat=size))
    orders = [
        [points.index(tuple(point[i] for i in order)) for point in points]
        for order in permutations(range(size))
    ]
    tables = product((0, 1), repeat=len(points))
    return sorted({min(tuple(table[i] for i in order) for order in orders) for table in tables})


def normal_form(table, size):
    terms = []
    for count in range(size + 1):
        for chosen in combinations(range(size), count):
            mask = sum(1 << (size - 1 - i) for i in chosen)
            if sum(bit for point, bit in enumerate(table) if point | mask == mask) % 2:
                terms.append("".join("xyz"[i] for i in chosen) or "1")
    return " + ".join(terms) or "0"


def main():
    seconds = float(sys.argv[1]) if len(sys.argv) > 1 else 20
    lines, results = [], []
    for size in (1, 2, 3):
        lines += [f"\n## {size} variable{'s' * (size > 1)}\n"]
        lines += ["| truth table | f | 0/1 | sign |", "|---|---|---|---|"]
        for table in truth_tables(size):
            targets = table, [(-1) ** bit for bit in table]
            pair = [gl.minimal(target, timeout=seconds) for target in targets]
            cells = [f"{r.lower}" + f" to {r.upper or '?'}" * (r.lower != r.upper) for r in pair]
            bits = "".join(map(str, table))
            lines.append(f"| `{bits}` | {normal_form(table, size)} | {' | '.join(cells)} |")
            results += pair
            print(lines[-1], flush=True)
    settled = sum(result.lower == result.upper for result in results)
    head = HEAD.format(settled=settled, total=len(results), seconds=seconds)
    PAGE.write_text(head + "\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
