"""Rewrites the generated parts of the docs in the given folder."""

import sys
from pathlib import Path

from hted.case.reference import current_docs

if __name__ == "__main__":
    for path, text in current_docs(Path(sys.argv[1] if len(sys.argv) > 1 else "docs")).items():
        path.write_text(text, encoding="utf-8", newline="\n")
