"""The manual as a site, built by Sphinx: `make docs`."""

import re
from dataclasses import fields
from importlib import import_module
from typing import Any

from docutils import nodes
from math_core import LatexToMathML
from myst_parser.config.main import MdParserConfig
from myst_parser.mdit_to_docutils.base import DocutilsRenderer
from myst_parser.parsers.mdit import create_md_parser
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.pycode import ModuleAnalyzer
from sphinx.util.docutils import SphinxDirective
from sphinx.writers.html5 import HTML5Translator

import dots_viewer as dots
from dots_viewer.model.kinds.kind import Kind

project = "DOTs Viewer"
release = dots.__version__
root_doc = "README"
extensions = ["myst_parser", "sphinx.ext.autodoc"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
smartquotes = False

autodoc_default_options = {
    "members": True,
    "undoc-members": True,
    "inherited-members": "Solution, DotsError, BaseException, str, tuple",  # All but what these define.
    "member-order": "bysource",
    "exclude-members": "load_views",  # The package's own hook.
}
maximum_signature_line_length = 110
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_favicon = "../assets/icons/application.svg"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_math_renderer = "mathml"
html_copy_source = html_show_copyright = html_use_index = False

# Stand-ins keep the names of these type aliases in the signatures, which would spell them out otherwise.
_ALIASES = {
    "numpy.typing": ["ArrayLike"],
    "core.arrays": ["Array", "Floats", "Ints"],
    "core.geometry.mesh_objects": ["MeshObject"],
}
for module, names in _ALIASES.items():
    vars(import_module(module)).update({name: type(name, (), {"__module__": "builtins"}) for name in names})

_BUILT_BY_CALLERS = "Solver", "Mesh", "Project", "Look", "Camera", "Crowd", "Through", "Blend", "ToGoal"


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """The front page's lists of links, under their headings, are also the site's navigation."""
    if page == root_doc:
        for section in source[0].split("\n## "):
            if pages := re.findall(r"^- \[.*?\]\((.*?)\)", section, re.MULTILINE):
                options = [":hidden:", f":caption: {section.splitlines()[0]}"]
                source[0] += "\n".join(["", "```{toctree}", *options, *pages, "```"])


def include_changelog(app: Sphinx, page: str, source: list[str]) -> None:
    """In the repository the page only points to the file, which lies outside the manual's folder."""
    if page == "changelog":
        source[0] = (app.srcdir.parent / "CHANGELOG.md").read_text("utf-8").replace("](docs/", "](")


def add_live_pages(app: Sphinx, page: str, source: list[str]) -> None:
    """A comment `<!-- live: NAME -->` becomes the web page of that example, which is solved here."""

    def frame(comment: re.Match[str]) -> str:
        (folder := (app.outdir / page).parent).mkdir(parents=True, exist_ok=True)
        dots.save_page(dots.load_example(comment[1]).solve(), folder / (name := f"live-{comment[1]}.html"))
        return f'<iframe class="live" title="A flow" src="{name}" loading="lazy" allow="fullscreen"></iframe>'

    source[0] = re.sub(r"^<!-- live: (\S+) -->$", frame, source[0], flags=re.MULTILINE)


def link_to_entries(app: Sphinx, page: str, source: list[str]) -> None:
    """In the repository, a name can link only to its group in the Python reference. Here it has an entry."""
    source[0] = re.sub(r"\[`(\w+)`\]\([\w./]*python-api\.md.*?\)", r"[`\1`](#dots_viewer.\1)", source[0])


def write_mathml(writer: HTML5Translator, node: nodes.Element) -> None:
    """Browsers draw MathML themselves, so the site fetches no script for its formulas."""
    is_block = isinstance(node, nodes.math_block)
    writer.body.append(LatexToMathML().convert_with_local_state(node.astext(), displaystyle=is_block))
    raise nodes.SkipNode


class Markdown(SphinxDirective):
    """A docstring, read as Markdown. Public names in backticks become links."""

    has_content = True

    def run(self) -> list[nodes.Node]:
        text = re.sub(r"^>>> .*(\n.+)*", r"```pycon\n\g<0>\n```", "\n".join(self.content), flags=re.MULTILINE)
        document = create_md_parser(MdParserConfig(), DocutilsRenderer).render(text)
        for code in list(document.findall(nodes.literal)):
            name = code.astext()
            if name.split(".")[0] in dir(dots) and name != "distances":  # That is also a member's name.
                link = pending_xref(
                    refdomain="py", reftype="obj", reftarget=f"dots_viewer.{name}", refwarn=True
                )
                code.replace_self(link)
                link += code
        return list(document.children)


def as_markdown(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """autodoc would take the lines for reStructuredText."""
    if lines and lines[0].startswith("Alias for field number"):  # Python's own text for a NamedTuple's field.
        lines.clear()
    if what == "exception":
        lines += ["", f"Derives from {' and '.join(f'`{base.__name__}`' for base in thing.__bases__)}."]
    lines[:] = [".. markdown::", "", *(f"   {line}" for line in lines), ""]


def describe_settings(app: Sphinx) -> None:
    """A field of `Settings` that has no docstring gets its help."""
    module = "core.transport.settings"
    docstrings = ModuleAnalyzer.for_module(module).find_attr_docs()
    for name, setting in import_module(module).SETTINGS.items():
        docstrings.setdefault(("Settings", name), [f"{setting.help[:1].upper()}{setting.help[1:]}."])


def is_internal(app: Sphinx, what: str, name: str, thing: Any, is_skipped: bool, options: Any) -> bool | None:
    """A member is left out if the first docstring that it has or inherits begins with "Internal".

    Of a project's kind, only the fields are public.
    """
    place = app.env.current_document
    documented = getattr(import_module(place.autodoc_module), place.autodoc_class)
    if issubclass(documented, Kind):
        return name not in {field.name for field in fields(documented)}
    for owner in documented.__mro__:
        if owner.__module__.startswith(("core.", "dots_viewer.")) and name in {
            *vars(owner),
            *owner.__annotations__,
        }:
            of_fields = ModuleAnalyzer.for_module(owner.__module__).find_attr_docs()
            is_field = name in owner.__annotations__
            lines = of_fields.get((owner.__name__, name)) if is_field else [vars(owner)[name].__doc__]
            if lines and lines[0]:
                return lines[0].startswith("Internal") or None
    return None


def leave_members_out_of_contents(app: Sphinx, domain: str, what: str, content: nodes.Element) -> None:
    content.parent["no-contents-entry"] = what in ("attribute", "property", "method")


def tidy_signature(
    app: Sphinx, what: str, name: str, thing: Any, options: Any, signature: str | None, returns: str | None
) -> tuple[str, str | None] | None:
    """Results show no constructor. A default such as `<function silent>` must be Python to be laid out."""
    if what == "class" and thing.__name__ not in _BUILT_BY_CALLERS:
        return "", None
    if signature:
        return re.sub(r"<function (\w+)>", r"\1", signature).replace("<factory>", "..."), returns
    return None


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
    app.add_directive("markdown", Markdown)
    app.connect("source-read", add_navigation)
    app.connect("source-read", include_changelog)
    app.connect("source-read", add_live_pages)
    app.connect("source-read", link_to_entries)
    app.connect("autodoc-process-docstring", as_markdown)
    app.connect("autodoc-skip-member", is_internal)
    app.connect("autodoc-process-signature", tidy_signature)
    app.connect("builder-inited", describe_settings)
    app.connect("object-description-transform", leave_members_out_of_contents)
