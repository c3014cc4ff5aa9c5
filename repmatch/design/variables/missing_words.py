"""Labels that mean "no answer"."""

import re
from collections.abc import Sequence

from repmatch.design.variables.events import plain

_PLAINLY = "missing|missing (?:data|value)|system missing|sysmis|nan|null|n a|na|#n a|<na>|blank"
_NO_ANSWER = re.compile(
    rf"{_PLAINLY}|\?+|\.|-+|unk|dk|nk|dk (?:na|ref\w*)|iap|niu|refus\w+(?: to \w+)?|declined"
    r"(?: to \w+)?|unknown|undisclosed|unspecified|undetermined|unanswered|inapplicable|unsure"
    r"|not sure|skipped|(?:i )?(?:do ?n ?o?t|does not) (?:know|remember|recall|apply)(?: .*)?"
    r"|(?:i )?ca(?:n| |n )not (?:say|choose)|(?:missing|skipped) (?:answer|question|by design)"
    r"|(?:i )?(?:prefer|would rather|rather) not .*|no (?:answer|response|data|information|reply)"
    r"|not (?:known|stated|answered|asked|applicable|available|recorded|reported|ascertained|given"
    r"|assessed|measured|done|tested|specified|collected|documented|disclosed|in universe)"
    r"|lost to follow ?up|keine angabe|k a|weiss nicht|unbekannt|verweigert|fehlend|trifft nicht zu"
    r"|ne sait pas|nsp|inconnue?|manquante?|non renseignee?|sans reponse|no sabe(?: .*)?"
    r"|no (?:contesta|responde|aplica)|ns nc|desconocid[oa]|sin (?:datos?|informacion)|ignorad[oa]"
    r"|nao (?:sabe|sei|informado|respondeu)|non s[ao]|non risponde|sconosciut[oa]|mancante|onbekend"
    r"|weet niet|vet (?:ej|inte|ikke)|ukjent|okand|nie wiem|brak danych|не знаю"
    r"|нет (?:данных|ответа)|неизвестно|отказ|不知道|不详|未知|拒绝回答|不明|無回答|모름|무응답"
)
# These are as often the middle or the end of a scale.
_MAY_BE_A_STEP = re.compile(r"unsure|not sure|undetermined|not done|-+")


def means_missing(label: str) -> bool:
    """Also each half of "Refused/Don't know" and of "Unknown or not reported"."""
    label = label.replace("’", "'")
    parts = [plain(part) for part in re.split(r"/|,| or ", label)]
    whole = plain(label)
    return not whole or bool(_NO_ANSWER.fullmatch(whole)) or all(map(_NO_ANSWER.fullmatch, parts))


def real_answers(labels: Sequence[str]) -> set[str]:
    """Labels that mean missing elsewhere, but not in this company."""
    real = {"-"} if "+" in labels else set()
    if sum(len(label) == 2 and label.isupper() for label in labels) > 3:
        real |= {"NA", "DK"}  # Namibia and Denmark.
    if any(re.match("accept|approv|consent|improv|grant|receiv", plain(a)) for a in labels):
        real |= {label for label in labels if re.fullmatch("refus(ed|al)|declined", plain(label))}
    return real


def no_answers(labels: Sequence[str]) -> set[str]:
    """The labels that have no place on a scale, unless the user gives them one."""
    steps = real_answers(labels) | {a for a in labels if _MAY_BE_A_STEP.fullmatch(plain(a))}
    return set(filter(means_missing, labels)) - steps


def means_unknown_status(label: str) -> bool:
    """To be lost to follow-up is a status: censoring."""
    return means_missing(label) and "lost" not in label.casefold()


def says_only_missing(label: str) -> bool:
    return plain(label) == "missing"
