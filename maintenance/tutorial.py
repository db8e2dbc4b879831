"""Runs the tutorial, and writes its pages, its pictures and its notebook from one template."""

import re
import shlex
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import jinja2
import nbformat
from PIL import Image

import pipeline

ROOT = Path(__file__).resolve().parents[1]
DOCS, TEMPLATE = ROOT / "docs", Path(__file__).with_name("tutorial.md.jinja")
_LANGUAGES = {".py": "python", ".m": "matlab", ".tex": "latex"}
_WIDTH = 1100  # Pixels.
_CELL = "\0"  # Stands before and after the code of a notebook's cell.


class Page:
    """What the template's steps do and show. They work in `folder`."""

    def __init__(self, folder: Path, pictures: str) -> None:
        self.folder, self._pictures = folder, f"pictures/{pictures}"

    def _shell(self, command: str) -> str:
        """What it prints, without progress bars."""
        done = subprocess.run(
            command, shell=True, cwd=self.folder, capture_output=True, text=True, input=""
        )
        if done.returncode:
            raise SystemExit(f"{command} failed:\n{done.stdout}{done.stderr}")
        warnings = [line for line in done.stderr.splitlines() if line.startswith("Warning")]
        return "\n".join([*warnings, done.stdout.rstrip()])

    def _show(self, source: Path, name: str, description: str) -> str:
        (DOCS / self._pictures).mkdir(parents=True, exist_ok=True)
        with Image.open(source) as image:
            image.thumbnail((_WIDTH, 3 * _WIDTH))
            image.convert("RGB").save(DOCS / self._pictures / name, optimize=True)
        return f"![{description}]({self._pictures}/{name})"

    def save(self, name: str) -> str:
        text = Path(shutil.copy(ROOT / "examples" / name, self.folder)).read_text("utf-8")
        return f'```{_LANGUAGES[Path(name).suffix]} title="{name}"\n{text}```'

    def run(self, command: str) -> str:
        return f"```console\n$ {command}\n{self._shell(command)}\n```"

    def run_quietly(self, *commands: str) -> str:
        for command in commands:
            self._shell(command)
        return "\n".join(["```console", *(f"$ {command}" for command in commands), "```"])

    def picture(self, file: str, description: str) -> str:
        return self._show(self.folder / file, Path(file).name, description)

    def screenshot(self, file: str, description: str) -> str:
        options = f"--headless --no-sandbox --hide-scrollbars --window-size={_WIDTH},1150"
        self._shell(f"chromium {options} --screenshot=report.png {(self.folder / file).as_uri()}")
        return self.picture("report.png", description)

    def first_page(self, file: str, description: str) -> str:
        self._shell(f"pdftoppm -png -singlefile -r 110 {file} paper")
        return self.picture("paper.png", description)

    def table(self, study: str, name: str, functions: int | None = None) -> str:
        """Of a table with two rows for each function, the first `functions` and the foot."""
        text = (self.folder / "results" / study / "tables" / f"{name}.md").read_text("utf-8")
        lines = [line for line in text.splitlines() if line.startswith("|")]
        if functions:
            lines = [*lines[: 2 + 2 * functions], "| … |", *lines[-3:]]
        return "\n".join(lines)

    def load(self, study: str) -> "pipeline.Study":
        return pipeline.load(self.folder / "results" / study)


class Notebook(Page):
    """The same steps as cells, for the reader to run. `folder` has their results already."""

    def _cell(self, code: str) -> str:
        return f"{_CELL}{code}{_CELL}"

    def save(self, name: str) -> str:
        return self._cell(f"%%writefile {name}\n{(self.folder / name).read_text('utf-8')}")

    def run(self, command: str) -> str:
        _, *arguments = shlex.split(command)
        if "=" not in arguments[0]:
            return self.run_quietly(command)
        listed = "".join(f'    "{argument}",\n' for argument in arguments)
        return self._cell(f"import pipeline\n\nstudy = pipeline.run(\n{listed})")

    def run_quietly(self, *commands: str) -> str:
        return self._cell("\n".join(f"!{command}" for command in commands))

    def picture(self, file: str, description: str) -> str:
        return self._cell(f'from IPython.display import Image\n\nImage("{file}", width=700)')

    def screenshot(self, file: str, description: str) -> str:
        return ""

    def first_page(self, file: str, description: str) -> str:
        return ""

    def table(self, study: str, name: str, functions: int | None = None) -> str:
        file = f"results/{study}/tables/{name}.md"
        return self._cell(f'from IPython.display import Markdown\n\nMarkdown(filename="{file}")')


def _rendered(steps: Page, ending: str) -> str:
    template = jinja2.Template(TEMPLATE.read_text("utf-8"), undefined=jinja2.StrictUndefined)
    text = template.render(do=steps, ending=ending, is_notebook=isinstance(steps, Notebook))
    return re.sub(r"\n{3,}(?!def |class |\w+ = )", "\n\n", text).strip() + "\n"


def _write_notebook(text: str) -> None:
    kinds = nbformat.v4.new_markdown_cell, nbformat.v4.new_code_cell
    cells = [
        kinds[number % 2](part.strip(), id=f"cell-{number}")
        for number, part in enumerate(text.split(_CELL))
        if part.strip()
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, DOCS / "tutorial.ipynb")


def main() -> None:
    for ending, page in ((".py", "tutorial.md"), (".m", "tutorial-matlab.md")):
        with tempfile.TemporaryDirectory() as folder:
            start = time.monotonic()
            text = _rendered(Page(Path(folder), _LANGUAGES[ending]), ending)
            (DOCS / page).write_text(text, "utf-8")
            print(f"{page} took {time.monotonic() - start:.0f} s", flush=True)
            if ending == ".py":
                _write_notebook(_rendered(Notebook(Path(folder), ""), ending))


if __name__ == "__main__":
    main()
