"""Measure the library's speed, and rewrite the tables of docs/performance.md and docs/mpi.md.

    python3 benchmarks/kernels/measure.py build/release/bin [SECTION...]

The folder holds bench_kernels, bench_threads and obstacle. The exit code is 2 if a section could not be measured.
"""

import argparse
import re
import sys
from pathlib import Path

import sections
from tools import ROOT, MeasurementError, Tools, machine

SECTIONS = {
    "policies": ("performance.md", sections.policies),
    "default": ("performance.md", sections.default_method),
    "denoise": ("performance.md", sections.denoise),
    "bandwidth": ("performance.md", sections.bandwidth),
    "vectorisation": ("performance.md", sections.vectorisation),
    "threads": ("performance.md", sections.threads),
    "growth": ("performance.md", sections.growth),
    "compile": ("performance.md", sections.compile_time),
    "mpi": ("mpi.md", sections.mpi),
}


def rewrite(page: Path, name: str, text: str) -> None:
    """Replace what stands between the markers of one table."""
    begin, end = f"<!-- measured: {name} -->\n", "<!-- /measured -->"
    pattern = re.compile(re.escape(begin) + ".*?" + re.escape(end), re.DOTALL)
    updated, count = pattern.subn(lambda _: f"{begin}{text}\n{end}", page.read_text(encoding="utf-8"))
    if count != 1:
        raise MeasurementError(f"{page} has {count} tables marked '{name}', not one")
    page.write_text(updated, encoding="utf-8")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("binaries", type=Path, help="the folder of the built programs")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--print-only", action="store_true", help="leave the docs as they are")
    parser.add_argument("--gcc", default="g++", help="for the sections vectorisation and compile")
    parser.add_argument("--clang", default="clang++-19", help="likewise")
    parser.add_argument("--eigen", type=Path, default=Path("/usr/include/eigen3"), help="Eigen's headers")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in SECTIONS]:
        parser.error(f"no section is called {unknown[0]}; the sections are {', '.join(SECTIONS)}")

    tools = Tools(arguments.binaries.resolve(), (arguments.gcc, arguments.clang), arguments.eigen)
    failed = False
    for name in arguments.sections or SECTIONS:
        page, measure = SECTIONS[name]
        try:
            for marker, text in measure(tools).items():
                print(f"## {marker}\n\n{text}\n", flush=True)
                if not arguments.print_only:
                    rewrite(ROOT / "docs" / page, marker, text)
                    rewrite(ROOT / "docs" / page, "machine", machine())
        except MeasurementError as error:
            print(f"{name}: {error}", file=sys.stderr)
            failed = True
    return 2 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
