"""`python -m platformd.contracts FOLDER`"""

from pathlib import Path
from typing import Annotated

import typer

from platformd.contracts import contracts


def write(folder: Annotated[Path, typer.Argument(exists=True, file_okay=False)]) -> None:
    """Write the JSON Schema, AsyncAPI and OpenAPI files."""
    for name, text in contracts().items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    typer.run(write)
