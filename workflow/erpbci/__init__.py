"""From raw EEG to a paper's tables and figures, for ERP brain-computer interfaces."""

from pathlib import Path

__version__ = "0.3.0"
__all__ = ["SNAKEFILE"]

_PACKAGE = Path(__file__).resolve().parent
_SHIPPED = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _PACKAGE.parents[1]

SNAKEFILE = str(_SHIPPED / "Snakefile")
"""The path of the workflow, for `include:` or `module` in a project's own Snakefile."""
