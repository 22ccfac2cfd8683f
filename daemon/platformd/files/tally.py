"""Counts what a reader leaves out or mends, so that none of it passes in silence."""

from collections import Counter, defaultdict

MAX_EXAMPLES = 3


class Tally:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._examples: dict[str, list[str]] = defaultdict(list)

    def add(self, kind: str, example: str) -> None:
        self._counts[kind] += 1
        examples = self._examples[kind]
        if len(examples) < MAX_EXAMPLES and example not in examples:
            examples.append(example)

    def sentences(self) -> list[str]:
        """One for each kind, such as "Rows with no platform: 2 (line 3; line 8)."."""
        sentences = []
        for kind, count in self._counts.items():
            examples = self._examples[kind]
            such_as = "such as " * (count > len(examples))
            sentences.append(f"{kind}: {count:,} ({such_as}{'; '.join(examples)}).")
        return sentences
