"""Hooks of MkDocs. They bring the README and the examples into the site, and mend their links."""

import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]


def on_files(files: Files, config: Any) -> Files:
    readme = (ROOT / "README.md").read_text("utf-8")
    pages = {"index.md": re.sub(r'(\]\(|src=")docs/', r"\1", readme)}
    pages["CITATION.cff"] = (ROOT / "CITATION.cff").read_text("utf-8")
    for example in (ROOT / "examples").glob("*.*"):
        language = {".m": "matlab"}.get(example.suffix, example.suffix[1:].lower())
        code = example.read_text("utf-8")
        pages[f"examples/{example.name}.md"] = f"# {example.name}\n\n```{language}\n{code}```\n"
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return re.sub(r"\]\(\.\./(examples/[^)]+)\)", r"](\1.md)", markdown)
