"""The page's occupation diagram as a picture that stands alone."""

from platformd.web.svg.sheet import write_plan_svg

__all__ = ["write_plan_svg"]
