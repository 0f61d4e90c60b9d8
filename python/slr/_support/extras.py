"""Optional dependencies."""

import importlib


def require(module: str, extra: str, purpose: str) -> None:
    """Import `module`, or raise an ImportError that names the extra which installs it."""
    try:
        importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module}, which comes with the extra 'slr[{extra}]': "
            f"install that, or run pip install {module}",
            name=module,
        ) from error
