"""Commands for linear optics: an experiment's cost, heralded gates, and the paper's figures."""

from collections.abc import Callable
from typing import Annotated

from typer import Option

import gadgetlab as gl
from gadgetlab._files import GATE_FILE, UNITARY_FILE
from gadgetlab.cli import options as o
from gadgetlab.cli.output import finish, finite, saved
from gadgetlab.cli.wiring import output_checked_by


@output_checked_by(UNITARY_FILE.require)
def photonics(
    source: o.Source,
    input: o.InputBits = None,
    output: o.OutputBits = None,
    as_paper: Annotated[
        bool,
        Option(
            "--as-paper",
            help="Use the paper's layout and gadgets, and do not rescale the graph to lower its "
            "norm.",
        ),
    ] = False,
    merge: Annotated[
        int,
        Option(
            metavar="W",
            help="In the layered layout, make one gate of the diagonal gates within W qubits, "
            "wherever that is cheaper. W is from 3 to 6, or 0 for no merging.",
        ),
    ] = 3,
    layout: Annotated[
        str,
        Option(
            metavar="NAME",
            help="Choose how the graph is built: layered, compact or paper. With auto, the "
            "cheaper of the first two is taken.",
        ),
    ] = "auto",
    accuracy: Annotated[
        float,
        Option(
            metavar="ERROR", help="Count the shots that give |amplitude|^2 to within this error."
        ),
    ] = 0.01,
    confidence: Annotated[
        float,
        Option(metavar="P", help="Count the shots that reach the accuracy with this probability."),
    ] = 0.95,
    out: o.Out = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Find what an amplitude costs in linear optics, beside the cost with known gates.

    -o writes the experiment's unitary as .npy.
    """
    from gadgetlab.photonics.overheads import Cost

    Cost(0, 0, 0).log10_shots(accuracy, confidence)  # refuses bad values before the work

    def cost_record(cost: Cost) -> dict[str, object]:
        return {
            "photons": cost.photons,
            "modes": cost.modes,
            "log10_overhead": finite(cost.log10_overhead),
            "log10_shots": cost.log10_shots(accuracy, confidence),
        }

    with o.executor_at(scheduler) as executor:
        result = gl.experiment(
            source,
            input=input,
            output=output,
            as_paper=as_paper,
            merge=merge,
            layout=layout,
            executor=executor,
        )
    record = cost_record(result) | {
        "klm": cost_record(result.klm),
        "published": cost_record(result.published),
        "unmerged": cost_record(result.unmerged) | {"layout": result.unmerged.layout},
        "log10_alpha": finite(result.log10_alpha),
    }
    for key in ("layout", "merged", "norm", "norm_bounds", "assumptions"):
        record[key] = getattr(result, key)
    own, published, klm = (
        cost.log10_shots(accuracy, confidence) for cost in (result, result.published, result.klm)
    )
    line = (
        f"Accuracy {accuracy:g} at confidence {confidence:g} takes 10^{own:.1f} shots "
        f"(published: 10^{published:.1f}, KLM: 10^{klm:.1f})."
    )
    finish(as_json, record, result, line if result.photons else None, saved(result.save, out))


@output_checked_by(GATE_FILE.require)
def gate(
    target: o.TargetArgument,
    inner: Annotated[int | None, Option(metavar="K", help="Use this many ancilla photons.")] = None,
    exact: Annotated[
        bool, Option("--exact", help="Give a clause's gate in closed form, with exact entries.")
    ] = False,
    starts: Annotated[
        int | None, Option(metavar="N", help="Search afresh, from this many random starts.")
    ] = None,
    seed: o.Seed = 0,
    out: o.Out = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Give the best heralded optical gate known for a table of phases.

    A clause's angle is pi by default. -o writes its unitary as .npy, or its gadget as .json.
    """
    from gadgetlab.algebra.numbers import to_sympy, to_text
    from gadgetlab.gadgets.store.records import target_record
    from gadgetlab.gadgets.target import MAX_TABLE_DEGREE

    with o.executor_at(scheduler) as executor:
        found = gl.gate(
            target.read(), inner, exact=exact, starts=starts, seed=seed, executor=executor
        )
    note = saved(found.save, out)
    matrix, scale = found._exact or (found.matrix, found.scale)
    has_table = found.target.degree <= MAX_TABLE_DEGREE
    record = {
        "target": target_record(found.target),
        "matrix": [[to_text(to_sympy(entry)) for entry in row] for row in matrix.tolist()],
        "values": [to_text(value) for value in found.values] if has_table else None,
        "scale": to_text(to_sympy(scale)),
    }
    keys = "success", "ancillas", "rails", "heralds", "certainty", "origin"
    finish(as_json, record | {key: getattr(found, key) for key in keys}, found, note)


def figures(
    samples: Annotated[
        int, Option(metavar="N", help="Average each mean norm over this many random circuits.")
    ] = 500,
    as_json: o.Json = False,
) -> None:
    """Compute the paper's figures again, beside the printed ones."""
    from gadgetlab.display.parts import Table
    from gadgetlab.photonics.paper_figures import paper_figures

    rows = list(paper_figures(samples))
    table = Table(("figure", "printed", "computed"), rows, limit=len(rows))
    finish(as_json, {"figures": [row._asdict() for row in rows]}, table.text())


COMMANDS: dict[str, Callable[..., None]] = {
    "photonics": photonics,
    "gate": gate,
    "figures": figures,
}
