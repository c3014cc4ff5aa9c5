"""Save a finished study, and open it again without solving. See docs/study-file.md."""

from dataclasses import dataclass, replace
from pathlib import Path

from repmatch.errors import LimitError, ReadError, RepmatchError
from repmatch.limits import Limit
from repmatch.pipeline import Pipeline, Results
from repmatch.pipeline.withholding import Withheld
from repmatch.storage.archive import Archive, damaged, pack
from repmatch.storage.files import explain_write_error, write_together
from repmatch.storage.parts.match import match_parts, read_match
from repmatch.storage.parts.results import read_results, results_parts


@dataclass(frozen=True)
class Saved:
    """What a study file holds. `pipeline` is None if it has the results only."""

    results: Results
    pipeline: Pipeline | None

    @property
    def versions(self) -> dict[str, str]:
        """The software that made the match."""
        return self.results.choices.versions


def write_file(file: Path, content: bytes) -> None:
    try:
        write_together(file.parent, {file.name: content})
    except OSError as error:
        raise RepmatchError(explain_write_error(error, file)) from None


def open_study_file(file: Path) -> Saved:
    try:
        size = file.stat().st_size / 2**20
        Limit.UPLOAD_MB.check(size, "The study file", "Ask for a copy with the results only.")
        return read_study(file.read_bytes())
    except OSError as error:
        raise ReadError(f"“{file}” cannot be opened: {error.strerror}. Check the path.") from None


def study_bytes(study: Pipeline) -> bytes:
    """A file with the data, from which the work can go on."""
    return pack(results_parts(study.full_results) | match_parts(study))


def results_bytes(results: Withheld) -> bytes:
    """A results-only file. It has no settings either, since they can name units."""
    return pack(results_parts(results))


def read_study(content: bytes) -> Saved:
    """Open a study file in memory. Any fault in it raises a RepmatchError."""
    try:
        archive = Archive(content)
        results = read_results(archive)
        if "data.json" not in archive:
            return Saved(results, None)
        study = read_match(archive, results)
        return Saved(replace(results, doubts=study.results.doubts), study)
    except (ReadError, LimitError):
        raise
    except MemoryError:
        raise LimitError(
            "The study file is too large for this computer's memory. Ask for a copy with the "
            "results only."
        ) from None
    except RepmatchError as error:
        raise ReadError(
            "The settings in this study file cannot be used, so it was edited or is from a newer "
            f"repmatch. Get a fresh copy, or upgrade repmatch. The fault: {error}"
        ) from None
    except Exception as error:
        # zipfile, json, pyarrow and pandas each have many ways to refuse what is not theirs.
        raise damaged("a part of it cannot be read") from error
