"""Remembers which scenarios have passed on which inputs, so that `make check` need not repeat them.
CI starts with no stamps."""
import functools
import hashlib
import os
import re
from pathlib import Path

from harness import BUILD, ROOT

HERE = Path(__file__).resolve().parent
# What any scenario may depend on. The docs, and the scenarios' own files, are taken for each.
INPUTS = [BUILD / "bin", BUILD / "lib", *(ROOT / name for name in (
    "Makefile", "config", "examples", "include", "packaging", "python", "scripts", "src", "tests"))]


def files_in(places):
    return sorted(path for place in places for path in [place, *place.rglob("*")] if path.is_file())


def digest_of(files):
    digest = hashlib.sha256()
    for path in files:
        digest.update(bytes(path) + hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


def is_a_test(path):
    return path.name.startswith("test_") and (path.parent == HERE or path.suffix == ".c")


@functools.cache
def shared_digest():
    settings = sorted(item for item in os.environ.items() if item[0].startswith("XYLINK_"))
    return digest_of(path for path in files_in(INPUTS) if not is_a_test(path)) + repr(settings)


@functools.cache
def inputs_of(module):
    # A file that cannot be imported is reported as a failed test of unittest's own.
    source = "".join(path.read_text() for path in HERE.glob(f"{module}.py"))
    modules = [module, *re.findall(r"(?m)^(?:from|import) (test_\w+)", source)]
    docs = [ROOT / "docs", *ROOT.glob("*.md")] if re.search(r'\.md"', source) else []
    own = [HERE / f"{name}.py" for name in modules]
    return shared_digest() + digest_of(files_in(own + docs))


def stamp_of(test):
    return BUILD / "passed" / test.id()


def has_passed(test):
    stamp = stamp_of(test)
    return stamp.exists() and stamp.read_text() == inputs_of(type(test).__module__)


def forget(test):
    """Call it before the test runs. It also fixes the inputs that `remember` will name."""
    inputs_of(type(test).__module__)
    stamp_of(test).unlink(missing_ok=True)


def remember(test):
    stamp_of(test).parent.mkdir(exist_ok=True)
    stamp_of(test).write_text(inputs_of(type(test).__module__))
