"""Lets MkDocs build the site from pages that are written to be read as plain files."""

import html
import posixpath
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+(?=[)#])")
FORMULA = re.compile(r'<(span|div) class="arithmatex">\s*\\[(\[](.*?)\\[)\]]\s*</\1>', re.DOTALL)
# Short code, and a cell of figures alone.
UNBROKEN = re.compile(r"<(code(?=>[^<]{1,28}</code>)|td(?=>[\d.,*/±% ]{1,16}</td>))>")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the project's files that the manual links to, and those that they link to in turn."""
    pages = [_source(page) for page in files.documentation_pages()]
    while pages:
        page = pages.pop()
        for link in LINK.findall(page.read_text(encoding="utf-8")):
            target = (page.parent / link).resolve()
            if _is_outside_the_manual(target) and _address(target) not in files.src_uris:
                files.append(File.generated(config, _address(target), abs_src_path=str(target)))
                if target.suffix == ".md":
                    pages.append(target)
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Point links at the site's copies, and have folded passages read as Markdown."""
    source = _source(page.file)

    def moved(link: re.Match[str]) -> str:
        target = (source.parent / link[0]).resolve()
        if not (target.is_file() and target.is_relative_to(ROOT)):
            return link[0]
        return posixpath.relpath(_address(target), posixpath.dirname(page.file.src_uri) or ".")

    return LINK.sub(moved, markdown).replace("<details>", "<details markdown>")


def on_page_content(content: str, **_: object) -> str:
    """Turn formulas into MathML, which browsers draw with no script; mark what must not wrap."""

    def drawn(formula: re.Match[str]) -> str:
        display = "block" if formula[1] == "div" else "inline"
        return convert(html.unescape(formula[2]), display=display)

    return UNBROKEN.sub(r'<\1 class="unbroken">', FORMULA.sub(drawn, content))


def _source(file: File) -> Path:
    return Path(file.abs_src_path or DOCS / file.src_uri).resolve()


def _is_outside_the_manual(path: Path) -> bool:
    in_manual = path.is_relative_to(DOCS) and not path.is_relative_to(DOCS / "scripts")
    return path.is_file() and path.is_relative_to(ROOT) and not in_manual


def _address(path: Path) -> str:
    if not _is_outside_the_manual(path):
        return path.relative_to(DOCS).as_posix()
    # Hosts leave out hidden files, and browsers show a file only if they know its ending.
    parts = [part.lstrip(".") for part in path.relative_to(ROOT).parts]
    ending = "" if path.suffix in (".md", ".csv", ".png", ".txt") else ".txt"
    return posixpath.join("project", *parts) + ending
