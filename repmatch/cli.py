"""The `repmatch` command: start the app, or run a study without it."""

import argparse
import io
import os
import sys
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from repmatch import __version__
from repmatch.errors import RepmatchError
from repmatch.limits import Limit
from repmatch.report.text.plain import plain_text

if TYPE_CHECKING:
    from repmatch.pipeline import Pipeline
    from repmatch.settings import Settings

_BAD_INPUT, _INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    _use_utf8()
    options = _parser().parse_args(arguments)
    try:
        if options.command == "run":
            _run(options)
        else:
            _serve(options.port, options.no_browser)
    except RepmatchError as error:
        print(f"repmatch: {plain_text(error)}", file=sys.stderr)
        return _BAD_INPUT
    except MemoryError:
        print("repmatch: Out of memory. Use fewer rows or a smaller template.", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0


def _use_utf8() -> None:
    """Windows gives a pipe or a file its own code page, which has no Γ or ≥."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            # On an old terminal "\u2265 0.25" at least differs from "\u2264 0.25".
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="repmatch",
        description="Compare exposure levels by representative matching. "
        "With no command, start the app on 127.0.0.1.",
    )
    parser.add_argument("--version", action="version", version=f"repmatch {__version__}")
    parser.add_argument("--port", type=_port, help="default: 8501, or the next one free")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    run = parser.add_subparsers(dest="command").add_parser(
        "run", help="run a study without the app"
    )
    run.add_argument("data", type=Path, help="the table, with a row for each unit")
    run.add_argument("settings", type=Path, help="the settings, as TOML; - for standard input")
    run.add_argument("--out", type=Path, required=True, metavar="DIR", help="where results go")
    run.add_argument(
        "--redraws",
        type=_count,
        default=0,
        metavar="N",
        help="match N more times, to show how much the draw decides",
    )
    run.add_argument(
        "--largest-samples",
        action="store_true",
        help="also write each level's largest balanced sample",
    )
    return parser


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError("use a whole number, such as 20")
    return int(text)


def _port(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 65535:
        raise argparse.ArgumentTypeError("use a number from 1 to 65535")
    return int(text)


def _serve(port: int | None, no_browser: bool) -> None:
    from streamlit.web import cli

    from repmatch.storage.store import keep_swept

    keep_swept()
    package = Path(__file__).parent
    # A wheel carries the app inside the package; a checkout has it at the top.
    home = package / "_app" if (package / "_app").is_dir() else package.parent
    flags = [f"--server.maxUploadSize={Limit.UPLOAD_MB.most}", "--server.address=127.0.0.1"]
    flags += [] if port is None else [f"--server.port={port}"]
    flags += ["--server.headless=true"] if no_browser else []
    cli.main(["run", str(home / "app.py"), *flags], prog_name="repmatch")


def _run(options: argparse.Namespace) -> None:
    from repmatch.report.export.exports import left_over, write_outputs
    from repmatch.report.terminal import console
    from repmatch.report.terminal.progress import showing_stage
    from repmatch.storage.files import explain_write_error
    from repmatch.study import start_pipeline
    from repmatch.tables import read_table
    from repmatch.workers import warm_up

    folder: Path = options.out
    settings, home = _read_settings(options.settings)
    _prepare_folder(options, settings, home)
    warm_up()
    with showing_stage("Reading the data"):
        study = start_pipeline(read_table(options.data, settings.reading), settings, home)
    try:
        _work_out(study, options.redraws, options.largest_samples)
    except RepmatchError:
        _print(console.before_refusal(study))
        raise
    with showing_stage("Summing up"):
        lines = console.finished_study(study)
    try:
        with showing_stage("Writing the files"):
            written = write_outputs(study, folder, options.largest_samples)
    except OSError as error:
        _print(lines)
        raise RepmatchError(explain_write_error(error, folder, "folder")) from None
    lines += ["", f"Written to {folder}: {', '.join(written)}"]
    if others := left_over(folder, written):
        lines.append(f"Also there, but not from this run: {', '.join(others)}")
    _print(lines)


def _prepare_folder(options: argparse.Namespace, settings: "Settings", home: Path) -> None:
    """Clear up after a killed run first, since that can bring an input back."""
    from repmatch.report.export.exports import output_names
    from repmatch.storage.recovery import recover

    inputs = {"data": options.data}
    if str(options.settings) != "-":
        inputs["settings"] = options.settings
    if settings.target.file is not None:
        inputs["target"] = home / settings.target.file
    # "new/.." leads nowhere yet, but will once the folders are made.
    folder = Path(os.path.realpath(options.out))
    _print(recover(folder, inputs.values()))
    names = output_names(settings, options.redraws > 0, options.largest_samples)
    for role, file in inputs.items():
        for name in names:
            if _is_same_file(file, folder / name):
                raise RepmatchError(
                    f"The {role} file “{file}” is also the output “{options.out / name}”, which "
                    "this run would replace. Choose another folder with --out, or rename the file."
                )


def _is_same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        # Reading or writing it will say what is wrong.
        return False


def _read_settings(path: Path) -> tuple["Settings", Path]:
    """The settings, and the folder that their file names start from. A pipe bears one reading."""
    from repmatch.settings import Settings

    if str(path) == "-":
        return Settings.from_toml(sys.stdin.buffer.read()), Path()
    folderless = (
        path.parent == Path("/dev") or path.match("/dev/fd/*") or path.match("/proc/*/fd/*")
    )
    return Settings.read(path), Path() if folderless else path.parent


def _work_out(study: "Pipeline", redraws: int, largest_samples: bool) -> None:
    from repmatch.report.terminal.progress import showing_stage

    with showing_stage("Checking the design"):
        study.design.check()
    with showing_stage("Making the template", detail=lambda: study.templating.status):
        study.templating.run()
    levels, outcomes = len(study.templating.sample.levels), len(study.design.outcomes)
    with showing_stage("Matching", lambda: (len(study.matching.selections), levels)):
        study.matching.run()
    with showing_stage("Pairing"):
        study.pairing.run()
    with showing_stage("Estimating from the pairs"):
        _ = study.results
    for position in range(outcomes):
        name = f"Estimating from all the data, outcome {position + 1} of {outcomes}"
        with showing_stage(name, detail=partial(_share_estimated, study, position)):
            study.all_data.run(position)
    if redraws:
        with showing_stage("Matching again", lambda: (study.redraws.done, redraws), "draws"):
            study.redraws.run(redraws)
    if largest_samples:
        with showing_stage("Finding the largest balanced samples"):
            _ = study.matching.largest
    with showing_stage("Making the tables"):
        _ = study.full_results


def _share_estimated(study: "Pipeline", position: int) -> str:
    return f"{study.all_data.progress(position):.0%}"


def _print(lines: Iterable[str]) -> None:
    from repmatch.report.terminal.console import fitted

    try:
        for line in fitted(map(plain_text, lines)):
            print(line, flush=True)
    except BrokenPipeError:
        # A reader such as `head` has seen enough. Python flushes once more on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
