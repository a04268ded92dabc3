"""pages.py ROOT OUT: rewrites the manual, which is Markdown as a forge reads it, as Doxygen's input in OUT/pages.

Doxygen has other anchors, links and formulas than a forge. This also copies the pictures to OUT/html, lists the
linked source files as pages, and writes the index of the text search. It fails on a link that leads nowhere.
"""

import html
import json
import re
import shutil
import sys
from dataclasses import dataclass, field
from pathlib import Path

FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
HEADING = re.compile(r"^(#+) (.*)$", re.MULTILINE)
LINK = re.compile(r"(!?)\[((?:`[^`]*`|[^\[\]`])*)\]\(([^)\s]+)\)")
EMPHASIS = re.compile(r"`[^`]*`|\\\*|(\*\*?)(?=\S)([^*]+)(?<=[^\s\\])\1")  # code and escaped stars are skipped
COMMENT = re.compile(r"<!--.*?-->", re.DOTALL)


def slug(heading: str) -> str:
    """The anchor that a forge gives to a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def label(text: str) -> str:
    """A name that Doxygen accepts for a page or a section."""
    return re.sub(r"[^a-z0-9-]", lambda match: "-" if match[0].isascii() else f"u{ord(match[0]):x}", text.lower())


@dataclass
class Site:
    root: Path
    out: Path
    pages: dict[Path, str] = field(default_factory=dict)  # their labels, in reading order
    sources: dict[Path, str] = field(default_factory=dict)
    sections: list[dict[str, str]] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def find_pages(self) -> None:
        """The README, the pages in the order of its table, and then any others."""
        readme = self.root / "README.md"
        rows = re.findall(r"^\|.*?\|", read(readme).partition("\n## Manual\n")[2], re.MULTILINE)
        listed = [self.root / link[3] for row in rows for link in LINK.finditer(row)]
        self.pages[readme] = "index"
        for page in [*listed, *sorted(self.root.glob("docs/*.md"))]:
            self.pages.setdefault(page, label(f"manual-{page.stem}"))  # Doxygen has a concepts.html of its own

    def address(self, page: Path, link: str, picture: bool) -> str:
        """Where a link of this page leads on the site."""
        if "://" in link:
            return link
        name, _, anchor = link.partition("#")
        path = (page.parent / name).resolve() if name else page
        if not path.exists():
            self.faults.append(f"{page}: {link} does not exist")
        elif picture:
            shutil.copy(path, self.out / "html")
            return path.name
        elif path not in self.pages:
            return self.sources.setdefault(path, label(f"source-{path.relative_to(self.root)}")) + ".html"
        elif not anchor:
            return f"{self.pages[path]}.html"
        elif anchor in (slug(title) for _, title in HEADING.findall(FENCE.sub("", read(path)))):
            return self.section_address(path, anchor)
        else:
            self.faults.append(f"{page}: {link} names no heading")
        return ""

    def section_address(self, page: Path, anchor: str) -> str:
        return f"{self.pages[page]}.html#{self.pages[page]}-{label(anchor)}"

    def prose(self, page: Path, text: str) -> str:
        def link(match: re.Match[str]) -> str:
            address = self.address(page, match[3], picture=bool(match[1]))
            if match[1]:
                return f'<img src="{address}" alt="{html.escape(match[2])}"/>'
            return f'<a href="{address}">{match[2]}</a>'

        def heading(match: re.Match[str]) -> str:
            name = self.pages[page] + ("" if match[1] == "#" else f"-{label(slug(match[2]))}")
            name = "mainpage" if name == "index" else name
            return f"{match[1][1:] or '#'} {match[2].replace('`', '')} {{#{name}}}"

        def code(match: re.Match[str]) -> str:
            """Between backticks, Doxygen takes an apostrophe for the end, and keeps the escape of a bar."""
            shown = html.escape(match[1], quote=False).replace("--", "\\--")
            return f"<code>{shown}</code>" if re.search(r"'|\\\|", match[1]) else match[0]

        def emphasis(match: re.Match[str]) -> str:
            """Doxygen overlooks stars that touch a subscript or a Greek letter."""
            tag = "b" if match[1] == "**" else "em"
            return f"<{tag}>{match[2]}</{tag}>" if match[1] else match[0]

        text = EMPHASIS.sub(emphasis, text)
        text = LINK.sub(link, HEADING.sub(heading, COMMENT.sub("", text)))
        return re.sub(r"`([^`]*)`", code, text).replace("\\*", "<sup>&lowast;</sup>")

    def convert(self, page: Path) -> str:
        text, parts, end = read(page), [], 0
        for fence in FENCE.finditer(text):
            parts.append(self.prose(page, text[end : fence.start()]))
            if fence[1] == "math":
                parts.append(f"\\f[\n{fence[2]}\\f]")
            else:
                parts.append(
                    f"```{{.cpp}}\n{fence[2]}```" if fence[1] == "cpp" else f"\\verbatim\n{fence[2]}\\endverbatim"
                )
            end = fence.end()
        return "".join(parts) + self.prose(page, text[end:])

    def index(self, page: Path) -> None:
        """Adds each section's plain text to the search."""
        text = FENCE.sub(lambda fence: "" if fence[1] == "math" else fence[2].replace("#", ""), read(page))
        pieces = HEADING.split(COMMENT.sub("", text))[1:]
        for level, title, body in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
            words = re.sub(r"</?su[bp]>|[`*\\]|\|[-:|]*", " ", LINK.sub(r"\2", body)).split()
            self.sections.append(
                {
                    "title": (title if level == "#" else f"{pieces[1]} › {title}").replace("`", ""),
                    "address": f"{self.pages[page]}.html" if level == "#" else self.section_address(page, slug(title)),
                    "text": re.sub(r" ([.,;:])", r"\1", html.unescape(" ".join(words))),
                }
            )

    def listing(self) -> str:
        """A page for each linked file or folder."""
        contents = ["/** \\page sources Linked files\n"]
        listings = []
        for path, name in sorted(self.sources.items()):
            contents.append(f"- \\subpage {name}\n")
            listings.append(f"/** \\page {name} {path.relative_to(self.root)}\n")
            for file in sorted(path.glob("*.?pp")) if path.is_dir() else [path]:
                title = f"<h2>{file.name}</h2>\n" if path.is_dir() else ""
                command = "include" if file.suffix in (".cpp", ".hpp", ".py") else "verbinclude"
                listings.append(f'{title}\\{command} "{file}"\n')
            listings.append("*/\n")
        return "".join([*contents, "*/\n", *listings])


def read(path: Path) -> str:
    return path.read_text(encoding="utf-8")


def main() -> None:
    site = Site(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
    for folder in ("pages", "html"):
        shutil.rmtree(site.out / folder, ignore_errors=True)
        (site.out / folder).mkdir()
    site.find_pages()
    for number, page in enumerate(site.pages):
        (site.out / f"pages/{number:02}.md").write_text(site.convert(page), encoding="utf-8")
        site.index(page)
    (site.out / "pages/sources.dox").write_text(site.listing(), encoding="utf-8")
    (site.out / "html/sections.js").write_text(f"const sections = {json.dumps(site.sections)};\n")
    if site.faults:
        sys.exit("\n".join(site.faults))


if __name__ == "__main__":
    main()
