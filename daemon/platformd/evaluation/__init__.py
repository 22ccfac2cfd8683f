"""What the plans were worth on recorded days. See docs/evaluate.md.

`replay` finds the platforms that live planning ends on, and `days` how each day turned out.
`rerun` runs such a day on any platforms, and `compare` sets three runs side by side.
"""

from platformd.evaluation.compare import compare_days, summarise
from platformd.evaluation.replay import Replay
from platformd.evaluation.results import Day, Evaluation, Figures

__all__ = ["Day", "Evaluation", "Figures", "Replay", "compare_days", "summarise"]
