"""A hook for MkDocs that gives the site the repository's layout, so that one link works in both."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

_PATTERNS = ("README.md", "CONTRIBUTING.md", "docs/**/*.*", "examples/*.py")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    root = Path(config.docs_dir).parent
    theme = [file for file in files if file.src_dir != config.docs_dir]
    names = [path.relative_to(root).as_posix() for pattern in _PATTERNS for path in sorted(root.glob(pattern))]
    return Files([*theme, *(File(name, str(root), config.site_dir, config.use_directory_urls) for name in names)])
