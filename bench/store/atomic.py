"""Writing a file so that it is either whole or not there."""

import os
import secrets
from pathlib import Path

from bench.store.database import storing


def write_atomically(path: Path, content: bytes) -> Path:
    with storing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f".{secrets.token_hex(6)}.part")
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    return path
