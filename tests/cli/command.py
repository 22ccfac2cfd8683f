"""Runs `platformd` in this process, through the same entry point as the script."""

import io
import json
import logging
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest.mock import patch

import pytest

from platformd.cli.app import main


class Ran(NamedTuple):
    code: int
    out: str
    err: str


def platformd(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with (
        patch.object(sys, "argv", ["platformd", *map(str, arguments)]),
        patch.object(logging.root, "handlers", []),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return Ran(ended.value.code, out.getvalue(), err.getvalue())


def write_events(folder, *events):
    (folder / "events.jsonl").write_text("\n".join(map(json.dumps, events)))
    return folder / "events.jsonl"
