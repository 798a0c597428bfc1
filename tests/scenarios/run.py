"""Run the named scenarios, or all of them, one on each core. Those that go by the wall clock come
last, one at a time."""
import contextlib
import io
import os
import sys
import time
import unittest
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path


def tests_in(suite):
    for part in suite:
        yield from tests_in(part) if isinstance(part, unittest.TestSuite) else [part]


def run(index):
    test, result, started = TESTS[index], unittest.TestResult(), time.monotonic()
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        test.run(result)
    faults = [f"{case}\n{trace}" for case, trace in result.failures + result.errors]
    outcome = "failed" if faults else "skipped" if result.skipped else "passed"
    return outcome, "\n".join([f"{outcome:7} {time.monotonic() - started:4.0f} s  {test.id()}",
                               *(f"  {why}" for _, why in result.skipped),
                               *printed.getvalue().splitlines(), *faults])


def main():
    outcomes = []
    for alone, workers in [(False, len(os.sched_getaffinity(0))), (True, 1)]:
        with ProcessPoolExecutor(min(workers, 8)) as pool:
            for done in as_completed(pool.submit(run, index) for index, test in enumerate(TESTS)
                                     if getattr(test, "by_the_wall_clock", False) == alone):
                outcomes.append(done.result()[0])
                print(done.result()[1], flush=True)
    print(", ".join(f"{outcomes.count(word)} {word}" for word in ("passed", "failed", "skipped")))
    return "failed" in outcomes


TESTS = list(tests_in(unittest.defaultTestLoader.loadTestsFromNames(
    sys.argv[1:] or sorted(path.stem for path in Path(__file__).parent.glob("test_*.py")))))
if __name__ == "__main__":
    sys.exit(main())
