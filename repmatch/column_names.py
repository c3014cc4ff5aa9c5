"""What a column's name suggests. A name is one piece of evidence, beside the values.

Every guess from a name is made here. Each pattern is matched against whole words of `words_of`.
"""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

# Who or what a row belongs to.
_PERSON = (
    "patient|pat|pt|subject|subj|usubj|participant|person|pers|respondent|individual|indiv"
    "|student|pupil|child|infant|mother|woman|worker|employee|customer|client|user|member|animal"
    "|mouse|rat|paciente|paziente|proband|sujet|sujeto|persona"
)
_PERSON_ID = "pid|mrn|seqn|eid|ssn"
_GROUP = (
    "site|hospital|hosp|clinic|centre|center|cent[er]o|facility|institution|inst|practice|ward"
    "|provider|prov|physician|doctor|surgeon|therapist|gp|school|sch|classroom|teacher|college"
    "|university|village|community|town|city|county|district|municipality|commune|province|state"
    "|region|country|tract|neighbou?rhood|authority|cluster|psu|household|hh|family|fam|litter"
    "|cage|herd|farm|firm|company|employer|store|branch|plant|team|department|dept|lab|trust"
    "|zip|postal|postcode|plz|fips?"
    "|klinik|krankenhaus|zentrum|schule|hopital|ecole|escuela|escola|ospedale"
)
_NUMBER = "id|no|nr|num|number|code|key"
_TAG = f"{_NUMBER}|cd|name|abbr|fips?"
_ID = "[efghijnpstwxyz]?id|[gu]?uid"

# Codes and amounts.
_DIAGNOSIS = r"\w*icd\w*|p?dx|diag|diagnos(?:e|es|is)"
_CODE = (
    rf"{_DIAGNOSIS}|\w*code|zip|postal|plz|cep|\w*fips?|drg|cpt|naics|sic|isco|nace|occupation|occ"
    "|industry|npi|codigo|identifier"
)
_RANK = "pri|prim|primary|principal|main|sec|secondary|admit|discharge"
_MEASUREMENT = (
    r"\w*(?:weight|height|length|price|cost|amount|income|(?<!se)wage|hours|(?<!over)dose|score"
    r"|percent)\w*|\w*(?:ratio|temp|temperat\w+)|age|bmi|rate|fee|mean|years|days|[mk]?g|[cm]m|ml"
    "|mmol|usd|eur"
)
_AMOUNT = (
    rf"{_MEASUREMENT}|n|num|nb|count|total|tot|sum|avg|average|median|max|min|pct|prop|share|index"
    r"|size|beds|volume|(?:tot)?pop\w*|enrol\w*|dist|distance|km|miles|age(?!n[ct])\w*|\w*years?"
    r"|yrs?|months?|weeks?|day|hour|hrs|minutes|time|duration|stay|visits|admissions|inc|salary"
    r"|earnings|spending|wt|level|rank|educ\w*|exper\w*|tenure|grade|altitude|elevation|area"
    "|density|per|tax|value|budget|revenue"
)
_NEVER_ZERO = (
    "bmi|height|(?:birth|body|b)?weight|bwt|sbp|dbp|systolic|diastolic|pressure|glucose"
    "|chol|cholesterol|ha?emoglobin|creatinine|albumin"
)
_MAY_BE_ZERO = r"change|gain|loss|lost|diff|difference|delta|sampl\w*|survey|z|days|score"

# A survey's design. Bare, "weight" and "wt" are more often a body's.
_SURVEY_WEIGHT = (
    r"(?:survey|svy|sampl\w*|samp|design|person|per|household|hh|fam|final|fin|analysis|an|base"
    r"|rak\w+|poststrat\w*|asec|llcp|tot|[adp])(?:weights?|wts?|wgts?|wght)\w{0,4}"
    r"|wt(?:mec|int|saf|dr|fa|ss|finl)\w*|p?wgtp?|wght|pspwght|wfstuwt|pw|[hm]?v005"
)
_STRATA = r"\w*strat(?:a|um|umid|aid)?|sdmvstra|ststr|varstr|[hm]?v022"
_SAMPLING_UNIT = r"\w*psu(?:id)?|(?:primary)?samplingunit|[hm]?v021"
_COUNT = "n|counts?|freq|frequency|fweight|(?:n|num|numberof)(?:people|persons|units|patients)"

# Outcomes, and times to an event.
_DIED = "death|died|dth|mortality"
_OUTCOME = f"{_DIED}|outcome|endpoint|followup|after|post(?:test|score|treatment|intervention)?"
_YES_OR_NO = rf"{_DIED}|dead|is|has|had|any|ever|yn|flag|\w{{3,}}ed|smoker|female|male|pregnant"
_EVENT = rf"{_DIED}|dead|deceased|mort|alive|relapsed?|recur\w*|d"
_STATUS = r"[fs]?status|[f]?stat|fustat|events?|(?:un)?cens\w*|cnsr|delta|fail\w*|observed"
_CALENDAR = {
    "days": "days?",
    "weeks": "weeks?|wks",
    "months": "months?|mos",
    "years": "years?|yrs?",
}
_SPAN = "|".join([*_CALENDAR.values(), "mo|times?|t|duration|dur|length|zeit|tiempo|temps"])
_FOLLOWED = "surv|survival|fu|fup|follow|followup|tte|ttp|os|pfs|dfs|rfs|efs|dss|pyrs?|aval"
_TIME = f"{_SPAN}|{_FOLLOWED}|(?:{_FOLLOWED}|s|f|obs|event|len)(?:{_SPAN}|fol|follow)"
_FOLLOW_UP = rf"(?:{_FOLLOWED})(?:{_SPAN})?|[sf]time|lenfol\w*|to|until|risk"
_OTHER_TIME = (
    r"age|stay|los|icu|hospital|birth|born|calendar|wait\w*|reaction|sleep|travel|surgery|operat\w+"
    r"|educ\w*|school\w*|smok\w*|per|since|before|prior|sample|diagnosis|free|of"
)
_FILLER = (
    f"{_FOLLOWED}|vital|is|has|ind|indicator|flag|yn|last|final|end|any|all|cause|overall|up|at|to"
)
_WAVE = (
    "visit|wave|round|period|occasion|session|time|timepoint|year|quarter|month|week|day|date|t"
    "|redcap|assessment|phase|prepost"
)
_IMPUTATION = "imp|imputation|imputacion|mi|mj|mim|impnum|implicate|mult"

_WORD = re.compile(r"[a-zß-ɏ]+|[^\W\d_a-z]+|\d+")
# Apart, these words would mean something else.
_COMPOUND = re.compile(
    r"\bfollow up\b|\bafter tax\b"
    r"|\bpost (?:code|office|town|grad\w*|secondary|compulsory|menopaus\w+)\b"
)
# After any other stem, "id" counts only where English seldom has it: not in "valid" or "opioid".
_GLUED = re.compile(
    rf"({_PERSON}|{_GROUP})({_TAG})"
    r"|(?!\w*(?:[cp]arotid|rigid|[ae]ndid|orchid))(emp|doc|\w+[^aoulcvkmrbp])(id)"
)


@lru_cache(maxsize=4096)
def words_of(name: str) -> tuple[str, ...]:
    """In lower case and without accents: "HôpitalID_2" and "hopitalid2" are hopital, id and 2."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", letters).casefold().replace("%", " percent ")
    # Neither the t of "don't" nor the code in "Dead (1)" is a word.
    text = re.sub(r"(?<=n)'t|[(\[]\d+[)\]]$", "", text)
    text = _COMPOUND.sub(lambda found: found[0].replace(" ", ""), " ".join(_WORD.findall(text)))
    return tuple(part for word in text.split() for part in _unglued(word))


def says_id(name: str) -> bool:
    return _has(name, _ID) or says_person_id(name) or words_of(name)[-1:] == ("key",)


def says_only_id(name: str) -> bool:
    """An id that does not say of what."""
    words = set(words_of(name)) - {"record", "study", "case", "unique", "mi"}
    return bool(words) and words <= {"id", "uid", "uuid", "guid", "idcode", "identifier", "name"}


def says_person(name: str) -> bool:
    return _is_about(name, f"{_PERSON}|{_PERSON_ID}")


def says_person_id(name: str) -> bool:
    """Alone, "subject" may be chemistry, and "child" a count."""
    if not says_person(name):
        return False
    return _has(name, f"id|{_PERSON_ID}") or _is(words_of(name)[-1], _NUMBER)


def says_group(name: str) -> bool:
    return _is_about(name, _GROUP)


def says_owner(name: str) -> bool:
    """Whatever a row may belong to: a person, a group, or anything else with an id."""
    return says_id(name) or says_person(name) or says_group(name)


def says_code(name: str) -> bool:
    return (_has(name, _CODE) and not says_amount(name)) or says_id(name)


def says_diagnosis(name: str) -> bool:
    return _has(name, _DIAGNOSIS) and says_code(name)


def says_decimal_code(name: str) -> bool:
    """Codes even if they have decimals. "psa_at_diagnosis" and "cd4" are not."""
    words = words_of(name)
    bare = "".join(word for word in words if not word.isdecimal())
    return (
        _has(name, r"\w*(?:icd|dsm)\w*|codes?|version")
        or words[-1:] == ("cd",)
        or _is(bare, f"(?:{_RANK})?(?:{_DIAGNOSIS}|proc|procedure)(?:cd)?")
    )


def says_measurement(name: str) -> bool:
    """An amount that cannot be a code, as a "month" of 2020.10 or a "grade" of 3.10 can."""
    return _has(name, _MEASUREMENT)


def says_amount(name: str) -> bool:
    words = words_of(name)
    # "site_num" is a name, and "num_sites" a count.
    counted = words[:-1] if len(words) > 1 and words[-1] == "num" else words
    return any(_is(word, _AMOUNT) for word in counted) or words[:2] == ("number", "of")


def says_never_zero(name: str) -> bool:
    return _has(name, _NEVER_ZERO) and not _has(name, _MAY_BE_ZERO)


def says_yes_or_no(name: str) -> bool:
    return _has(name, _YES_OR_NO) and not says_amount(name)


def says_outcome(name: str) -> bool:
    return _has(name, _OUTCOME)


def says_wave(name: str) -> bool:
    return _has(name, _WAVE)


def says_baseline(visit: str) -> bool:
    """Of a visit's name, not a column's."""
    words = words_of(visit)
    is_zero = [word for word in words if word.isdecimal()][:1] == ["0"]
    return is_zero or _has(visit, r"pre(?:test|op)?|before|base|baseline|bl|screening|enrol\w*")


def says_imputation(name: str) -> bool:
    words = [word for word in words_of(name) if word not in ("m", "no", "num", "number", "nr")]
    return len(words) == 1 and _is(words[0], _IMPUTATION)


def says_survey_weight(name: str) -> bool:
    return _is("".join(words_of(name)), _SURVEY_WEIGHT)


def says_only_weight(name: str) -> bool:
    return _is("".join(words_of(name)), "weights?|wt|w")


def says_strata(name: str) -> bool:
    return _is("".join(words_of(name)), _STRATA)


def says_sampling_unit(name: str) -> bool:
    return _is("".join(words_of(name)), _SAMPLING_UNIT)


def says_count_of_units(name: str) -> bool:
    return _is("".join(words_of(name)), _COUNT)


def says_horizon(name: str) -> bool:
    """A risk by a fixed time, such as "died_30d"."""
    return any(word.isdecimal() and word != "2" for word in words_of(name))


def mentions_censoring(name: str) -> bool:
    return _has(name, r"\w*(?:cens|cnsr|alive)\w*")


def meaning_of_yes(status: str) -> Literal["event", "censoring", "either"]:
    """Saved studies were read by this, so it must not change."""
    if _has(status, "censored|cnsr|alive|living|survived|survivor|lost"):
        return "either" if _has(status, "not|non|un") else "censoring"
    # In columns of these names, 1 is censoring in some data sets and the event in as many others.
    return "either" if _has(status, "cens|censor|censoring|censorship") else "event"


def time_unit(name: str) -> str:
    """The one unit that is named, if any.

    It sets the default horizon of saved studies, so here a capital must go on starting no word.
    """
    units = {"hours": "hours?|hrs", **_CALENDAR}
    named = [unit for unit, pattern in units.items() if _has(name.casefold(), pattern)]
    return named[0] if len(named) == 1 else ""


def follow_up_affinity(time: str, status: str) -> float:
    """How well two names go together: 2 and more is enough, and 1 needs the values to agree."""
    is_time = _has(time, _TIME)
    is_follow_up = is_time and _has(time, _FOLLOW_UP)
    if _has(time, _OTHER_TIME) and not is_follow_up:
        return 0
    times, statuses = words_of(time), set(words_of(status))
    subject = {word for word in times if not _is(word, f"{_SPAN}|to|until|in")}
    shared = subject & statuses
    is_familiar = all(_is(word, f"{_STATUS}|{_EVENT}|{_FILLER}") for word in statuses - shared)
    is_status = is_familiar and _has(status, f"{_STATUS}|{_EVENT}")
    is_bare = not subject and (_has(status, _STATUS) or "time" in times or times == ("t",))
    # The event's own column is safer than one for censoring, whose 1 can mean either.
    preference = 0.2 * bool(shared) + 0.1 * (not mentions_censoring(status))
    if is_time and shared and is_familiar and (is_status or is_follow_up):
        return 3 + preference
    if is_status and (is_follow_up or (is_time and is_bare)):
        return 2 + preference
    return 1 + preference if (is_status or is_time) and not says_horizon(status) else 0


def _unglued(word: str) -> list[str]:
    found = _GLUED.fullmatch(word)
    return [part for part in found.groups() if part] if found else [word]


def _is(word: str, pattern: str) -> bool:
    return re.fullmatch(pattern, word) is not None


def _has(name: str, pattern: str) -> bool:
    return any(_is(word, pattern) for word in words_of(name))


def _is_about(name: str, pattern: str) -> bool:
    """The last word decides: "home_state" and "id_school" are places; "school_type" is not."""
    words = words_of(name)
    nouns = [word for word in words if not word.isdecimal() and not _is(word, _TAG)] or words
    return bool(nouns) and _is(nouns[-1], pattern) and not says_amount(name)
