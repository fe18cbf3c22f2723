"""Lists a folder the same way for the compiler, which reads it, and the batch, which watches it."""

from pathlib import Path


def files_under(folder: Path) -> list[str]:
    """Relative paths, without hidden ones."""
    if not folder.is_dir():
        raise NotADirectoryError(folder)
    found = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return sorted(path.as_posix() for path in found if not any(part.startswith(".") for part in path.parts))
