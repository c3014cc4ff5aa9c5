"""What each control and button may change. One that is not listed names its own key."""

import re

# By a control's name, the paths that it stands for. {0} is the first group of the name.
_BINS = "(cuts|quantiles|as_is)"
_CONTROLS = {
    r"view\..*": [],
    r"exposure": ["exposure/.*", "analysis/compare"],
    r"covariates": ["covariates/.*"],
    r"outcomes": ["outcomes"],
    r"(?:exposure|effects|Exposure\..+)\.reference": [
        "exposure/reference",
        "template/pair_reference",
    ],
    r"Exposure\..+\.way": [f"exposure/{_BINS}"],
    r"Exposure\..+\.(\w+)": ["exposure/{0}"],
    r"Covariate\.(.+)\.way": [f"covariates/{{0}}/{_BINS}"],
    r"Covariate\.(.+)\.mean": ["covariates/{0}/(mean_tolerance|balance_bins)"],
    r"Covariate\.(.+)\.(\w+)": ["covariates/{0}/{1}"],
    r"survival\.(.+)\.(?:status|event|censored)": ["analysis/survival/{0}/(status|event|censored)"],
    r"survival\.(.+)\.(\w+)": ["analysis/survival/{0}/{1}"],
    r"scale\.(.+)": ["analysis/scales/{0}"],
    r"event\..+": ["analysis/events/.*"],
    r"outcome\.(.+)\.missing_codes": ["analysis/missing_codes/{0}"],
    r"outcome\..+\.blank": ["analysis/blank_means_no"],
    r"template\.automatic": ["template/size"],
    r"include\..*": ["include"],
    r"derived\..*": ["derived"],
    r"columns\.(.+)\.(\w+)": ["columns/{0}/{1}"],
    r"visits\..*": ["visits/.*", "covariates/.*"],
    r"filter\..*": ["target/filters"],
    r"shares\.(.+)": ["target/shares/{0}/.*"],
    r"reading\.column\.(.+)\.(\w+)": ["reading/columns/{0}/{1}"],
    r"reading\.rows_under_header": ["reading/(rows_under_header|detect_descriptions)"],
    # Every choice about the column comes back.
    r"renamed\..+": [".*"],
}
# By a button's words. A doubt's fix or a remedy says at length what it does.
_DESIGN = ["(exposure|covariates|target|template)/.*"]
_BUTTONS = {
    "Apply": _DESIGN,
    "Turn off|Undo|Start again from the automatic design|Balance .* × .*": ["template/.*"],
    "It is as it should be|Ask about them again": ["accepted/.*"],
    "Take merges and names apart|Undo merges, names and order|Merge or rename": _DESIGN,
    "Suggested: .*": ["exposure/reference"],
    "Reset the target.*": ["target/.*"],
    "Add the column|Remove": ["derived"],
    "Go on without subgroups": ["analysis/subgroups"],
    "Search longer.*": ["matching/.*"],
    "Use .* < .*": ["analysis/scales/.*"],
    "Read it this way anyway|Go back to the last file|They hold here too.*": [".*"],
}
# Choices that name a category, and so change their words when its name moves.
_FOLLOWING = (
    r"exposure/(reference|drop)|target/level|target/leave_out/.*|.*/order|.*/merge/.*"
    r"|template/(set_aside|keep_levels|pair_reference|pool/.*)"
)


def paths(settings, prefix=""):
    """The settings as one flat table, with the covariates by name."""
    flat = {}
    for key, value in settings.items():
        if key == "covariates" and not prefix:
            value = {covariate["column"]: covariate for covariate in value}
        if isinstance(value, dict):
            flat |= paths(value, f"{prefix}{key}/")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def named_by_control(name):
    name = name.removesuffix(".typed")
    for pattern, named in _CONTROLS.items():
        if found := re.fullmatch(pattern, name):
            return [path.format(*map(re.escape, found.groups())) for path in named]
    return [re.escape(name.replace(".", "/")) + "(/.*)?"]


def named_by_button(words, key):
    if "doubt-" in key and words != "It is as it should be":
        return ["(exposure|covariates|analysis|columns|visits)/.*", "target/weights", "outcomes"]
    if "answer-" in key or "apart-" in key:
        return ["reading/.*"]
    return next((named for label, named in _BUTTONS.items() if re.fullmatch(label, words)), [])


def unnamed_changes(before, after, named, losses_are_stated):
    """The paths that changed although the step did not name them."""
    old, new = paths(before), paths(after)
    changed = {path for path in old | new if old.get(path) != new.get(path)}
    unnamed = {path for path in changed if not any(re.fullmatch(each, path) for each in named)}
    made = changed - unnamed
    # A column's own choices go with it.
    gone = _columns(before) - _columns(after) if made else set()
    unnamed -= {p for p in unnamed if p not in new and gone & {*p.split("/")} and "target" not in p}
    if any(re.match("exposure/(?!reference)|covariates/|reading/|file", path) for path in made):
        following = {path for path in unnamed if re.fullmatch(_FOLLOWING, path)}
        unnamed -= {path for path in following if path in new or "/merge/" in path}
    if "exposure/reference" not in new:
        unnamed.discard("template/pair_reference")
    if losses_are_stated:
        unnamed -= {path for path in unnamed if _is_less(old.get(path), new.get(path))}
    return sorted(unnamed)


def _columns(settings):
    statuses = settings.get("analysis", {}).get("survival", {}).values()
    return {
        *settings.get("outcomes", ()),
        *(covariate["column"] for covariate in settings.get("covariates", ())),
        *(times.get(key) for times in statuses for key in ("status", "start")),
    }


def _is_less(old, new):
    return new is None or (isinstance(new, list) and len(new) < len(old or ()))
