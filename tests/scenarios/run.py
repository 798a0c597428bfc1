"""Run the named scenarios, or all of them, one on each core. Those that go by the wall clock come
last, one at a time."""
import argparse
import contextlib
import io
import os
import sys
import time
import unittest
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

import stamps

HERE = Path(__file__).parent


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


def choose_tests():
    parser = argparse.ArgumentParser(prog="scripts/scenarios", description=__doc__)
    parser.add_argument("names", nargs="*", help="such as test_field.Clocks")
    parser.add_argument("--features", action="store_true", help="those of features.txt")
    parser.add_argument("--changed", action="store_true",
                        help="leave out what has passed, unless its inputs have changed since")
    options = parser.parse_args()
    if options.features:
        options.names += [line for line in (HERE / "features.txt").read_text().splitlines()
                          if line and not line.startswith("#")]
    tests = list(tests_in(unittest.defaultTestLoader.loadTestsFromNames(
        options.names or sorted(path.stem for path in HERE.glob("test_*.py")))))
    chosen = [test for test in tests if not (options.changed and stamps.has_passed(test))]
    return chosen, len(tests) - len(chosen)


def main():
    outcomes = []
    for test in TESTS:
        stamps.forget(test)
    for alone, workers in [(False, len(os.sched_getaffinity(0))), (True, 1)]:
        with ProcessPoolExecutor(min(workers, 8)) as pool:
            running = {pool.submit(run, index): test for index, test in enumerate(TESTS)
                       if getattr(test, "by_the_wall_clock", False) == alone}
            for done in as_completed(running):
                outcome, text = done.result()
                outcomes.append(outcome)
                print(text, flush=True)
                if outcome == "passed":
                    stamps.remember(running[done])
    counts = [f"{outcomes.count(word)} {word}" for word in ("passed", "failed", "skipped")]
    print(", ".join(counts) + (f", {UNCHANGED} unchanged" if UNCHANGED else ""))
    return "failed" in outcomes


TESTS, UNCHANGED = choose_tests()
if __name__ == "__main__":
    sys.exit(main())
