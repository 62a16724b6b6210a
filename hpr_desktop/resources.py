"""Where the demo, the icon and the manual are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries the assets inside the package; a checkout keeps them beside it.
ASSETS = _PACKAGE / "assets" if (_PACKAGE / "assets").is_dir() else _PACKAGE.parent / "assets"

DEMO = ASSETS / "demo.ogg"
ICON = ASSETS / "icon.svg"
MANUAL = ASSETS.parent / "docs"
