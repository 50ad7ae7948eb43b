"""The plugin's bundled files."""

from pathlib import Path

DATA = Path(__file__).parent / "data"


def is_toml(path: Path) -> bool:
    """Say whether a file is TOML, by its name."""
    return path.suffix.lower() == ".toml"
