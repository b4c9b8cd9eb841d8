"""The bundled claim files."""

from pathlib import Path

PAPERS = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}
