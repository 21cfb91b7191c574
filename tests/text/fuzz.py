"""Coverage-guided fuzzing of the expression and matrix readers, by hand: it needs `atheris`.

    python tests/text/fuzz.py SECONDS FOLDER

FOLDER gets the corpus, each input that crashed or took too long, and `report.txt`.
"""

import gzip
import io
import signal
import sys
import tarfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["gadgetlab"], enable_loader_override=False):
    from gadgetlab.errors import GadgetlabError
    from gadgetlab.text import read_matrix
    from gadgetlab.text.expressions import ExpressionReader
    from gadgetlab.text.reading import Log

from test_round_trips import WRITERS, random_matrix, written

TOO_LONG = 3  # seconds of CPU, for an input of a few kilobytes
SHEET = "xl/worksheets/sheet1.xml"
WORKBOOK = zipfile.ZipFile(io.BytesIO(written("xlsx", random_matrix(1))))
EXPRESSIONS = (
    r"\frac{1}{2}(1 + e^{i\pi/2}) x₁ - \sqrt[3]{t}",
    "CRootOf(x**3 - 2, 1) + Rational(1, 2)*cis(pi/8)^-2",
    "Sqrt[2] a(b + c)/1.5*^3 + log(2)² - tan(1)//S(3)",
)
DEFINED = (
    r"\eta := 0.7071, A = \frac12 \begin{pmatrix} \eta & 1 \\ t & 2 \end{pmatrix}",
    "a = 0.12345\nA =\n 1.0e+03 *\n a 2\n 3 4",
    "def A : Matrix (Fin 2) (Fin 2) ℚ := ![![1/2, 2], ![3, 4]]",
    "<<1|2>, <3|4>>",
    "Matrix(2, 2, {(1, 1) = 1, (2, 2) = 4})",
)
seconds, runs, found = Counter(), Counter(), {}


def workbook(sheet):
    """A sound archive around a damaged sheet, since a checksum would stop any other damage."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name in WORKBOOK.namelist():
            archive.writestr(name, sheet if name == SHEET else WORKBOOK.read(name))
    return stream.getvalue()


def archive_of(data):
    stream, member = io.BytesIO(), tarfile.TarInfo("m/m.mtx")
    member.size = len(data)
    with tarfile.open(fileobj=stream, mode="w") as archive:
        archive.addfile(member, io.BytesIO(data))
    return stream.getvalue()[:2048]


def read(kind, data, log):
    if kind == b"e":
        log.format = "expression"
        return ExpressionReader().read(data.decode(errors="ignore"))
    data = workbook(data) if kind == b"x" else gzip.compress(data) if kind == b"z" else data
    if kind == b"x":
        log.format = "Excel workbook"
    return read_matrix._MatrixReader({}, 20 if kind == b"r" else 0, False, log).from_bytes(data)


def too_long(*_):
    raise KeyboardInterrupt  # which no library catches


def run_one(data):
    log, start = Log(), time.process_time()
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, TOO_LONG)
        read(data[:1], data[1:], log)
    except GadgetlabError:
        pass
    except (Exception, KeyboardInterrupt) as error:
        ours = [f for f in traceback.extract_tb(error.__traceback__) if "gadgetlab" in f.filename]
        place = f"{type(error).__name__} in {ours[-1].name if ours else 'the harness'}"
        if place not in found or len(data) < len(found[place]):
            found[place] = data
            (FOLDER / place.replace(" ", "-")).write_bytes(data)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    name = "packed" if any("pack" in note for note in log.notes) else log.format or "refused early"
    seconds[name] += time.process_time() - start
    runs[name] += 1
    if runs.total() % 200 == 0:  # the fuzzer leaves without returning
        lines = [f"{name}: {runs[name]} inputs, {s:.1f} s" for name, s in seconds.most_common()]
        (FOLDER / "report.txt").write_text("\n".join([*lines, *found, ""]))


def seeds():
    yield from (b"e" + text.encode() for text in EXPRESSIONS)
    yield from (b"r" + text.encode() for text in DEFINED)
    yield b"x" + WORKBOOK.read(SHEET)
    yield b"z" + archive_of(written("array", random_matrix(1)))
    for name in WRITERS:
        yield from (b"m" + written(name, random_matrix(seed)) for seed in range(3))
    yield from (b"m" + path.read_bytes() for path in (Path(__file__).parent / "inputs").iterdir())


if __name__ == "__main__":
    FOLDER = Path(sys.argv[2])
    (FOLDER / "corpus").mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(seeds()):
        (FOLDER / "corpus" / f"seed-{number}").write_bytes(seed)
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGVTALRM, too_long)
    options = [f"-max_total_time={sys.argv[1]}", "-max_len=5000", f"-artifact_prefix={FOLDER}/"]
    atheris.Setup([sys.argv[0], *options, str(FOLDER / "corpus")], run_one)
    atheris.Fuzz()
