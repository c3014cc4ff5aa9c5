"""Start the app of the working directory, with a loopback page that tells what its study is.

Only the server knows the settings, and what each control on the page should therefore show.
"""

import hashlib
import importlib
import json
import os
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

WIDGETS = "selectbox multiselect radio checkbox toggle text_input text_area number_input"
bound, drawn = {}, {}


def watch_controls():
    import streamlit as st

    # Releases up to 0.2 have the function in another module.
    name = "controls" if Path("repmatch/ui/frame/controls.py").exists() else "widgets"
    module = importlib.import_module(f"repmatch.ui.frame.{name}")
    bind = module.bind_to_visit

    def binding(name, value, take):
        arguments = bind(name, value, take)
        bound[arguments["key"]] = name, value
        return arguments

    def watching(kind, widget):
        def draw(label, *arguments, **options):
            if options.get("key") in bound:
                name, value = bound[options["key"]]
                shown = _as_shown(kind, value, options.get("format_func", str))
                drawn[options["key"]] = {"name": name, "kind": kind, "shown": shown}
            return widget(label, *arguments, **options)

        return draw

    module.bind_to_visit = binding
    for kind in WIDGETS.split():
        setattr(st, kind, watching(kind, getattr(st, kind)))


def _as_shown(kind, value, spell):
    if kind == "multiselect":
        return [str(spell(each)) for each in value]
    if kind in ("selectbox", "radio"):
        return "" if value is None else str(spell(value))
    return value


def study():
    from repmatch.ui.hosting import tabs

    visit = max(list(tabs._tabs.values()), key=lambda tab: tab.used).visit
    content = getattr(visit.source, "content", b"")
    return {
        "settings": visit.settings.model_dump(mode="json", exclude_defaults=True),
        "file": hashlib.sha256(content).hexdigest(),
        "refused": list(visit.refusals),
        "controls": drawn.copy(),
    }


class Probe(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(study()).encode())

    def log_message(self, *arguments):
        pass


if __name__ == "__main__":
    sys.path[0] = str(Path.cwd())
    from repmatch.cli import main

    watch_controls()
    probe = HTTPServer(("127.0.0.1", int(os.environ["PROBE_PORT"])), Probe)
    threading.Thread(target=probe.serve_forever, daemon=True).start()
    sys.exit(main())
