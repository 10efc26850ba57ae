"""Where the icons, translations, examples and simulated tables are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel or a frozen program has them inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "resources" if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent / "resources"


def resource_path(*parts: str) -> Path:
    return _ROOT.joinpath(*parts)
