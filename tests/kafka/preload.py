"""What the replicas of a trial find loaded when they are forked."""

import platformd.web.server  # noqa: F401
from platformd_solver import compile_kernels

compile_kernels()
