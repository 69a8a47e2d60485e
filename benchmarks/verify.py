"""Counts the verdicts of `verify` on the seeded corpus, or on manuscripts.

python benchmarks/verify.py                       the corpus; fails on a false verdict
python benchmarks/verify.py length                the time for a manuscript ten times as long
python benchmarks/verify.py MODEL FILE [QUEUES]   the share of displays read and decided
"""

import os
import runpy
import sys
import time
from collections import Counter
from pathlib import Path

import symbolic_polling as polling

EACH = 10


def on_corpus() -> int:
    source = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "verify" / "corpus.py"))
    counts: Counter[tuple[bool, str]] = Counter()
    wrong, start = 0, time.perf_counter()
    for model in source["SEEDS"]:
        claims = list(source["corpus"](model, EACH))
        report = polling.load(model).verify("\n".join(text for text, _ in claims))
        for (text, true), finding in zip(claims, report, strict=True):
            counts[true, finding.verdict] += 1
            right = ("proved", "checked") if true else ("refuted",)
            if finding.verdict not in right:
                wrong += finding.verdict not in ("undecided", "unread")
                print(f"{model}: {true}, {finding.verdict}: {text}\n    {finding.reason}")
    for (true, verdict), count in sorted(counts.items()):
        print(f"{'true' if true else 'false':5} {verdict:9} {count}")
    print(f"{counts.total()} claims in {time.perf_counter() - start:.0f} s, {wrong} judged wrongly")
    return int(wrong > 0)


def on_length() -> int:
    """Fails if ten times the text takes more than fifteen times the processor time."""
    seconds = []
    for count in (5, 100, 1000):  # the first warms up
        section = r"Let \[ u_{%d} := r + %d \] Then \[ u_{%d} - %d = (1 - \rho) E[C] \]"
        text = "\n\n".join(section % (n, n, n, n) for n in range(1, count + 1))
        start = sum(os.times()[:4])
        assert polling.load("gated", queues=2).verify(text).holds
        seconds.append(sum(os.times()[:4]) - start)
    print(f"200 displays in {seconds[1]:.1f} s, 2000 in {seconds[2]:.1f} s")
    return int(seconds[2] > 15 * seconds[1])


def on_manuscript(model: str, file: str, queues: str | None = None) -> int:
    report = polling.load(model, queues=queues).verify(Path(file), time_limit=150)
    displays: dict[int, list[str]] = {}
    for finding in report:
        if finding.display is not None:
            displays.setdefault(finding.display, []).append(finding.verdict)
    read = [verdicts for verdicts in displays.values() if "unread" not in verdicts]
    decided = sum("undecided" not in verdicts for verdicts in read)
    print(f"{len(displays)} displays, {len(read)} read, {decided} decided. {report.tally()}.")
    return 0


if __name__ == "__main__":
    if sys.argv[1:] == ["length"]:
        sys.exit(on_length())
    sys.exit(on_manuscript(*sys.argv[1:]) if sys.argv[1:] else on_corpus())
