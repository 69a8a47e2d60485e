"""Counts the verdicts of `verify` on the seeded corpus, or on manuscripts.

python benchmarks/verify.py                       the corpus; fails on a false verdict
python benchmarks/verify.py MODEL FILE [QUEUES]   the share of displays read and decided
"""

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


def on_manuscript(model: str, file: str, queues: str | None = None) -> int:
    report = polling.load(model, queues=queues).verify(Path(file))
    displays: dict[int, list[str]] = {}
    for finding in report:
        if finding.display is not None:
            displays.setdefault(finding.display, []).append(finding.verdict)
    read = [verdicts for verdicts in displays.values() if "unread" not in verdicts]
    decided = sum("undecided" not in verdicts for verdicts in read)
    print(f"{len(displays)} displays, {len(read)} read, {decided} decided. {report.tally()}.")
    return 0


if __name__ == "__main__":
    sys.exit(on_manuscript(*sys.argv[1:]) if sys.argv[1:] else on_corpus())
