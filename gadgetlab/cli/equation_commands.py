"""Commands on the equations that a gadget must meet, and on proofs that they have no solution."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

from typer import Argument, Option

import gadgetlab as gl
from gadgetlab._work import Deadline, OverrunError
from gadgetlab.cli import options as o
from gadgetlab.cli.output import DONE, INVALID, fields_of, finish, tell, texts

LEAST_SECONDS_FOR_ENGINE = 0.5


def constraints(
    target: o.TargetArgument,
    inner: o.Inner = None,
    template: o.Template = None,
    rules: o.Rules = "complete",
    format: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Write the equations in this format: singular, msolve, phcpack, latex or json.",
        ),
    ] = None,
    simplify: Annotated[
        bool,
        Option("--simplify", help="Shorten the equations by the paper's Laplace substitution."),
    ] = False,
    symmetric: o.Symmetric = False,
    pin: o.Pins = None,
    as_json: o.Json = False,
) -> None:
    """Write out the equations on a gadget's entries."""
    from gadgetlab.search.constraints import system_record

    system = gl.constraints(
        target.read(),
        inner,
        template=template,
        rules=rules,
        simplify=simplify,
        pattern=o.pins_of(pin),
        symmetric=symmetric,
    )
    text = system.export(format).rstrip("\n") if format else None
    finish(as_json, system_record(system) | {"export": text} if as_json else {}, text or system)


def basis(
    target: o.TargetArgument,
    inner: o.Inner = None,
    template: o.Template = None,
    rules: o.Rules = "complete",
    engine: Annotated[str, Option(metavar="NAME", help=o.ENGINE_HELP)] = "flint",
    order: Annotated[
        str,
        Option(
            metavar="NAME",
            help="Choose the monomial order: degrevlex, or lex, which is slower but also gives a "
            "gadget.",
        ),
    ] = "degrevlex",
    symmetric: o.Symmetric = False,
    pin: o.Pins = None,
    timeout: o.Timeout = 60,
    memory: o.Memory = 4,
    as_json: o.Json = False,
) -> None:
    """Compute the reduced Groebner basis of the equations."""
    write_equations = partial(
        gl.constraints,
        target.read(),
        inner,
        template=template,
        rules=rules,
        simplify=True,
        pattern=o.pins_of(pin),
        symmetric=symmetric,
    )
    deadline = Deadline.of(timeout)
    system = deadline.enforce("writing out the equations", write_equations)
    seconds = max(deadline.left(), min(timeout, LEAST_SECONDS_FOR_ENGINE))
    result = gl.groebner(system, engine=engine, order=order, timeout=seconds, memory_gb=memory)
    gadget = None
    if order == "lex" and not result.is_trivial:
        try:
            gadget = deadline.enforce("solving it", result.gadget)
        except (gl.NotFoundError, OverrunError) as error:
            tell(f"no gadget was read from the basis: {error}")
    record = {
        "basis": texts(result.to_sympy()),
        "unknowns": list(system.unknowns),
        "certainty": result.certainty,
        "matrix": fields_of(gadget)["matrix"],
    }
    finish(as_json, record, result, gadget)


def check_certificate(
    source: Annotated[
        str,
        Argument(
            metavar="FILE_OR_NAME",
            help="Give a certificate's file, or the name of a shipped one, such as "
            "clause-4-inner-1.",
        ),
    ],
    as_json: o.Json = False,
) -> None:
    """Check a certificate of impossibility, with no outside engine."""
    from gadgetlab.search.proofs.certificates import load_certificate

    certificate = load_certificate(source)
    valid = certificate.check()
    proven = f"VALID (exact): there is {certificate}\nHere k is the number of inner vertices."
    text = proven if valid else "INVALID: the cofactors do not sum to 1"
    record = {"valid": valid, "claim": str(certificate)}
    finish(as_json, record, text, status=DONE if valid else INVALID)


COMMANDS: dict[str, Callable[..., None]] = {
    "constraints": constraints,
    "basis": basis,
    "certificate": check_certificate,
}
