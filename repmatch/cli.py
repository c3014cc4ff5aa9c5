"""The `repmatch` command: start the app, or run a study without it."""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from repmatch import __version__
from repmatch.errors import RepmatchError
from repmatch.limits import Limit

_BAD_INPUT, _INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A Windows pipe may be unable to carry Γ or ≥, which is no reason to fail.
        sys.stdout.reconfigure(errors="replace")
    try:
        if options.command == "run":
            _run(options.data, options.settings, options.out)
        else:
            _serve(options.port, options.no_browser)
    except RepmatchError as error:
        print(f"repmatch: {error}", file=sys.stderr)
        return _BAD_INPUT
    except MemoryError:
        print("repmatch: Out of memory. Use fewer rows or a smaller template.", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 0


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
    run.add_argument("settings", type=Path, help="the settings, as TOML")
    run.add_argument("--out", type=Path, required=True, metavar="DIR", help="where results go")
    return parser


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


def _run(data_path: Path, settings_path: Path, folder: Path) -> None:
    from repmatch.report.export.exports import write_outputs
    from repmatch.report.text.console import summary
    from repmatch.settings import Settings
    from repmatch.study import pipeline_of, run
    from repmatch.tables import notes_of, read_table
    from repmatch.workers import warm_up

    settings = Settings.read(settings_path)
    warm_up()
    data = read_table(data_path, settings.reading)
    for note in notes_of(data):
        print(note)
    study = pipeline_of(run(data, settings_path))
    try:
        written = write_outputs(study, folder)
    except OSError as error:
        raise RepmatchError(
            f"The results cannot be written to “{folder}”: {error.strerror}. Choose another folder."
        ) from None
    print(summary(study))
    print(f"\nWritten to {folder}: {', '.join(written)}")
