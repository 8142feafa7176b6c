"""Run the benchmarks and print their table: python tests/benchmarks/run.py [TOPIC]..."""

import importlib
import os
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent


def main(topics):
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    sys.path[:0] = [str(HERE), str(HERE.parent)]
    known = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
    if not set(topics) <= set(known):
        sys.exit(f"choose topics from: {', '.join(known)}")
    for topic in topics or known:
        print(f"\n### {topic}\n\n| work | measured | target |\n|---|---|---|", flush=True)
        for row in importlib.import_module(f"bench_{topic}").rows():
            print(f"| {' | '.join([*row, ''][:3])} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
