"""Writing files so that a crash or a full disk leaves the old ones whole."""

import glob
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from .errors import InputError

# A file's content, or for one that may be longer than memory, a function that gives its pieces.
Content = str | bytes | Callable[[], Iterable[str | bytes]]


def _temporary(path: Path) -> Path:
    # A random name, since jobs on several machines may share the folder and their process ids.
    return path.with_name(f".{path.name}.{os.urandom(4).hex()}.part")


def _cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written: {error.strerror or error}")


def check_writable(paths: Iterable[Path], inputs: Iterable[str | os.PathLike[str]] = ()) -> None:
    """Tries each folder with a scratch file, and refuses to replace an input."""
    protected = {os.path.realpath(source) for source in inputs}
    for path in paths:
        if os.path.realpath(path) in protected:
            raise InputError(f"{path}: is also an input; choose another name for the output")
        try:
            if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
                raise InputError(f"{path}: cannot be written: it is read-only or not a file")
            probe = _temporary(Path(os.path.realpath(path)))
            probe.touch(exist_ok=False)
            probe.unlink()
        except OSError as error:
            raise _cannot_write(path, error) from None


def write_files(contents: Mapping[Path, Content]) -> None:
    """All files reach the disk before the first takes its name."""
    written: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            target = Path(os.path.realpath(path))
            written[target] = _temporary(target)
            with open(written[target], "xb") as stream:
                for piece in content() if callable(content) else [content]:
                    stream.write(
                        piece.encode(errors="replace") if isinstance(piece, str) else piece
                    )
                stream.flush()
                os.fsync(stream.fileno())
        for path, temporary in written.items():
            os.replace(temporary, path)
    except OSError as error:
        raise _cannot_write(path, error) from None
    finally:
        for temporary in written.values():
            with suppress(OSError):
                temporary.unlink()


def write_outputs(contents: Mapping[Path, Content]) -> None:
    """As `write_files`; but if they do not all fit, those that do are kept, in their order."""
    try:
        write_files(contents)
    except InputError as error:
        kept = []
        for path, content in contents.items():
            with suppress(InputError):
                write_files({path: content})
                kept.append(path)
            if not kept:
                raise
        if lost := [
            f"{path} (an older one is there)" if path.exists() else str(path)
            for path in contents
            if path not in kept
        ]:
            raise InputError(
                f"{error}; wrote {', '.join(map(str, kept))} but not {', '.join(lost)}"
            ) from None


def remove_leftovers(path: Path) -> None:
    """Of writes to `path` that were killed halfway."""
    for leftover in path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * 8}.part"):
        with suppress(OSError):
            leftover.unlink()
