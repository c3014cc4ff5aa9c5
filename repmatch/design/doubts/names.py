"""What a column's name suggests. A name is one piece of evidence, beside the values."""

import re
from functools import lru_cache

from repmatch.design.variables.events import plain

_NUMBERED = "(?:id|no|nr|num|number|code|cd|key|name|abbr|fips?)?"
_PERSON = re.compile(
    "(?:patient|pat|pt|subject|subj|usubj|participant|person|pers|respondent|individual|indiv"
    "|student|pupil|child|infant|mother|woman|worker|employee|customer|client|user|member|animal"
    f"|mouse|rat|paciente|paziente|proband|sujet|sujeto|persona){_NUMBERED}|pid|mrn|seqn|eid|ssn"
)
_GROUP = re.compile(
    "(?:site|hospital|hosp|clinic|centre|center|cent[er]o|facility|institution|inst|practice|ward"
    "|provider|prov|physician|doctor|surgeon|therapist|gp|school|sch|classroom|teacher|college"
    "|university|village|community|town|city|county|district|municipality|commune|province|state"
    "|region|country|tract|neighbou?rhood|authority|cluster|psu|household|hh|family|fam|litter"
    "|cage|herd|farm|firm|company|employer|store|branch|plant|team|department|dept|lab|trust"
    "|zip|postal|post(?=code)|plz|fips?"
    f"|klinik|krankenhaus|zentrum|schule|hopital|ecole|escuela|escola|ospedale){_NUMBERED}"
)
_CODE = re.compile(
    r"\w*code|zip|postal|plz|cep|\w*fips?|icd\w*|dx|diag|diagnosis|drg|cpt|naics|sic|isco|nace"
    "|occupation|occ|industry|npi|codigo|identifier"
)
_ID = re.compile(r"id|[gu]?uid|[ps]id|\w+(?<![aoulcvkmrbp])id|(?:fam|hosp|emp|doc|cluster|user)id")
_AMOUNT = re.compile(
    r"n|num|nb|count|total|tot|sum|mean|avg|average|median|max|min|pct|percent|prop|share|rate"
    r"|ratio|score\w*|index|size|beds|volume|(?:tot)?pop\w*|enrol\w*|dist|distance|km|miles|age\w*|\w*years?"
    r"|yrs?|months?|weeks?|days?|hours?|hrs|minutes|time|duration|stay|visits|admissions|\w*income"
    r"|inc|wage|salary|earnings|costs?|price|spending|dose|mg|kg|cm|\w*weight|wt|height|level|rank"
    r"|educ\w*|exper\w*|tenure|grade|altitude|elevation|area|density|per|tax|fee"
    r"|value|amount|budget|revenue"
)
_WAVE = re.compile(
    "visit|wave|round|period|occasion|session|time|timepoint|year|quarter|month|week|day|date|t"
)
_IMPUTATION = re.compile(r"imp|imputation|imputacion|mi|mj|mim|impnum|implicate|mult")


@lru_cache(maxsize=4096)
def words_of(name: str) -> tuple[str, ...]:
    """ "hospitalID_2" is hospital, id and 2."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return tuple(re.findall(r"[^\W\d_]+|\d+", plain(f"_ {spaced}")))


def has_word(name: str, pattern: re.Pattern[str]) -> bool:
    return any(pattern.fullmatch(word) for word in words_of(name))


def says_amount(name: str) -> bool:
    words = words_of(name)
    # "site_num" is a name, and "num_sites" a count.
    counted = words[:-1] if len(words) > 1 and words[-1] == "num" else words
    return any(map(_AMOUNT.fullmatch, counted)) or words[:2] == ("number", "of")


def says_id(name: str) -> bool:
    return has_word(name, _ID) or (_ends_in(name, _PERSON) and not says_amount(name))


def says_code(name: str) -> bool:
    return (has_word(name, _CODE) and not says_amount(name)) or has_word(name, _ID)


def says_person(name: str) -> bool:
    return _ends_in(name, _PERSON) and not says_amount(name)


def says_person_id(name: str) -> bool:
    """Alone, "subject" may be chemistry, and "child" a count."""
    is_numbered = re.search(r"(?:id|no|nr|num|number|code|key)$|^(?:id|mrn|ssn)", plain(name))
    return says_person(name) and bool(is_numbered)


def says_only_id(name: str) -> bool:
    words = set(words_of(name)) - {"record", "study", "case", "unique", "mi"}
    return bool(words) and words <= {"id", "uid", "uuid", "guid", "idcode", "identifier", "name"}


def says_group(name: str) -> bool:
    return _ends_in(name, _GROUP) and not says_amount(name)


def says_wave(name: str) -> bool:
    return has_word(name, _WAVE)


def says_imputation(name: str) -> bool:
    words = [word for word in words_of(name) if word not in ("m", "no", "num", "number", "nr")]
    return len(words) == 1 and bool(_IMPUTATION.fullmatch(words[0]))


def _ends_in(name: str, pattern: re.Pattern[str]) -> bool:
    """ "home_state" and "id_school" name a state and a school; "school_type" does not."""
    words = [w for w in words_of(name) if not w.isdecimal() and not re.fullmatch(_NUMBERED, w)]
    return bool(pattern.fullmatch((words or words_of(name) or [""])[-1]))
