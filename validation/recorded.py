"""Tables that `make validation` cannot compute. Each has a script that writes it to tables/, for the page."""

from pathlib import Path

FOLDER = Path(__file__).with_name("tables")


def write(name, lines):
    path = FOLDER / f"{name}.md"
    path.write_text("\n".join(lines) + "\n", "utf-8")
    print(f"Wrote {path}. Now run make validation.")


def tables():
    return {path.stem: path.read_text("utf-8").strip() for path in FOLDER.glob("*.md")}
