"""The results as one HTML file, which has no script and refers to no other file."""

from platformd.evaluation.report.document import html_report

__all__ = ["html_report"]
