"""Keeps private modules out of the API reference, and checks that every public name is in it.

A class that users get without importing it, such as `Expression`, goes by its bare name.
"""

import importlib
import re
from typing import Any

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.domains.python import PythonDomain
from sphinx.environment import BuildEnvironment
from sphinx.util import logging
from sphinx.util.inspect import signature_from_str

PUBLIC_MODULES = ("slr", "slr.instances")
PRIVATE_MODULE = re.compile(r"~?slr\._[a-z_.]+")
ARRAY_PARAMETERS = re.compile(r"(?<=ndarray)\[.*?dtype\[.*?\]\]")
KINDS = ("class", "method", "property", "attribute")

logger = logging.getLogger(__name__)


def plain_directive(directive: Any) -> type:
    """Shows no private module, and an array's type without its parameters."""

    class Plain(directive):
        def run(self) -> list[nodes.Node]:
            if "type" in self.options:
                self.options["type"] = ARRAY_PARAMETERS.sub("", self.options["type"])
            if PRIVATE_MODULE.match(self.options.get("module", "")):
                self.options["module"] = ""
            return super().run()

    return Plain


def plain_signature(
    app: Sphinx, kind: str, name: str, value: Any, options: Any, arguments: str, returned: str
) -> tuple[str, str | None] | None:
    """Keeps what is returned, and drops the types of arguments, which are too long to read."""
    if not arguments:
        return None
    signature = signature_from_str(arguments)
    plain = [one.replace(annotation=one.empty) for one in signature.parameters.values()]
    telling = None if returned in ("None", "Any", "~typing.Any") else returned
    return str(signature.replace(parameters=plain)), telling


def keep_first_words(
    app: Sphinx, kind: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Napoleon takes what comes before an attribute's first colon for a type, so give it none."""
    if kind in ("attribute", "data", "property") and any(lines):
        lines[0] = f": {lines[0]}"


def resolve_bare_name(
    app: Sphinx, env: BuildEnvironment, link: pending_xref, text: nodes.Element
) -> nodes.reference | None:
    """Finds `Result` and `slr._result.result.Result` alike, from any module."""
    if link["refdomain"] != "py":
        return None
    name, domain = PRIVATE_MODULE.sub("", link["reftarget"]), env.domains.python_domain
    for target in name, f"slr.{name}":
        if target in domain.objects:
            return domain.resolve_xref(env, link["refdoc"], app.builder, "obj", target, link, text)
    return None


def check_names(app: Sphinx, env: BuildEnvironment) -> None:
    for module in PUBLIC_MODULES:
        for name in importlib.import_module(module).__all__:
            if f"{module}.{name}" not in env.domains.python_domain.objects:
                logger.warning(
                    "%s.%s is public, but no page of docs/reference has it", module, name
                )


def setup(app: Sphinx) -> None:
    for kind in KINDS:
        directive = plain_directive(PythonDomain.directives[kind])
        app.add_directive_to_domain("py", kind, directive, override=True)
    app.connect("autodoc-process-signature", plain_signature)
    app.connect("autodoc-process-docstring", keep_first_words, priority=0)
    app.connect("missing-reference", resolve_bare_name)
    app.connect("env-check-consistency", check_names)
