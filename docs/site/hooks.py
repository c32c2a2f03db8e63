"""What the site adds to the repository's Markdown: the README and the notebooks as pages, and formulas."""

import html
import posixpath
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.structure.files import File
from nbconvert import MarkdownExporter

ROOT = Path(__file__).parents[2]
OUTSIDE_DOCS = {
    "README.md": "index.md",
    "instances/README.md": "instances.md",
    "CHANGELOG.md": "changelog.md",
}
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Any, config: Any) -> None:
    for source, page in OUTSIDE_DOCS.items():
        files.append(File.generated(config, page, content=(ROOT / source).read_text(encoding="utf-8")))
    for notebook in sorted(ROOT.glob("notebooks/*.ipynb")):
        for name, content in _converted(notebook):
            files.append(File.generated(config, f"notebooks/{name}", content=content))


def _converted(notebook: Path) -> Iterator[tuple[str, str | bytes]]:
    """Its page, with the stored outputs, and its pictures."""
    text, found = MarkdownExporter().from_filename(str(notebook), resources={"unique_key": notebook.stem})
    yield f"{notebook.stem}.md", text
    yield from found["outputs"].items()


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """Links are written for the repository."""
    own = page.file.src_uri
    sources = {page: source for source, page in OUTSIDE_DOCS.items()}
    folder = posixpath.dirname(sources.get(own, own if own.startswith("notebooks/") else f"docs/{own}"))

    def relinked(found: re.Match[str]) -> str:
        source = posixpath.normpath(posixpath.join(folder, found[1]))
        if source == "notebooks":
            source = min(ROOT.glob("notebooks/*.ipynb")).relative_to(ROOT).as_posix()
        target = OUTSIDE_DOCS.get(source, source.removeprefix("docs/").replace(".ipynb", ".md"))
        return f"]({posixpath.relpath(target, posixpath.dirname(own) or '.')}"

    markdown = re.sub(r"\]\((?!https?:)([^)#\s]+)", relinked, markdown)
    markdown = re.sub(r"^```text (\S+)$", r'```text title="\1"', markdown, flags=re.MULTILINE)
    return markdown.replace("```python skip", "```python")


def on_page_content(content: str, **_: Any) -> str:
    """As MathML, which needs no script and no network."""

    def rendered(found: re.Match[str]) -> str:
        return convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")

    return FORMULA.sub(rendered, content)
