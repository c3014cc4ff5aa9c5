"""Which of a yes/no column's two labels says yes."""

import re
import unicodedata
from collections.abc import Sequence


def plain(label: str) -> str:
    """A label's words in lower case, without accents, punctuation or a code such as "1 - "."""
    letters = unicodedata.normalize("NFKD", label.casefold())
    text = "".join(letter for letter in letters if not unicodedata.combining(letter))
    text = re.sub(r"^\W*\d+\s*[-–=.:)\]\s]\W*(?=[^\W\d])", "", text.replace("n't", " not"))
    text = re.sub(r"\s*[(\[]\d+[)\]]$", "", text).strip()
    return " ".join(re.sub(r"[-_/,.;:()\[\]'’!]", " ", text).split()) or text


def _words(text: str) -> frozenset[str]:
    return frozenset(map(plain, text.split()))


_YES = _words(
    "yes y true t + x ✓ ✔ checked selected ticked positive pos present detected reactive event "
    "case dead died death deceased expired abnormal ever "
    "sí sì sim oui ja tak ano áno da igen evet kyllä jah taip ya có ndiyo oo да так ναι כן نعم "
    "بله ہاں हाँ हां হ্যাঁ ใช่ 是 是的 有 はい あり 有り 예 네 vrai wahr verdadero verdadeiro vero waar "
    "positivo positiva positif positiv 阳性 陽性 양성 presente présent muerto fallecido décédé "
    "verstorben tot morto óbito 死亡"
)
_NO = _words(
    "no n false 0 - unchecked unselected negative neg absent none never nil alive living survived "
    "survivor censored control normal healthy "
    "não non nein nee nej nei nie ne nem nu hayır ei tidak không hapana нет не ні όχι לא لا نه "
    "خیر نہیں नहीं না ไม่ ไม่ใช่ 否 不 不是 无 無 没有 いいえ なし 無し 아니요 아니오 "
    "faux falsch falso onwaar negativo negativa négatif negativ 阴性 陰性 음성 "
    "ausente vivo vivant lebend 生存"
)
_NEGATING_WORDS = _words(
    "no not non never without none free neg negative sin sem sans pas aucun aucune kein keine "
    "nicht ohne não senza nessun nessuna geen niet ingen ikke inte ej brak bez не нет без"
)
_NEGATING_PREFIX = "un|non|not|no|in|im|ir|dis|a|ne|nie|не|不|无|無|未|非|没有"


def affirmative(labels: Sequence[str]) -> int | None:
    """The position of the label that says yes, among two. None if the words do not tell."""
    first, second = map(plain, labels)
    if "-1" in labels and "0" in labels:
        # Access and Visual Basic store yes as -1.
        return labels.index("-1")
    for position, (label, other) in enumerate([(first, second), (second, first)]):
        if re.fullmatch(f"(?:{_NEGATING_PREFIX}) ?{re.escape(label)}", other):
            return position
    # Alone, F is as often "female" or "fail".
    if {first, second} == {"t", "f"}:
        return int(second == "t")
    ours, theirs = leaning(first), leaning(second)
    if ours == theirs:
        # As in "Raucher: ja" and "Raucher: nein", only the words that differ can tell.
        shared = set(first.split()) & set(second.split())
        ours, theirs = (
            leaning(" ".join(word for word in label.split() if word not in shared))
            for label in (first, second)
        )
    return None if ours == theirs else int(theirs > ours)


def leaning(label: str) -> int:
    """Above 0 for a label that says yes, below for one that says no, and 0 for any other."""
    text = plain(label)
    words = text.split()
    if not words or (len(words) > 1 and words[0].isdecimal()):
        return 0
    # "Yes, without help" says yes, and "Event free" does not.
    opens_with_yes = len(words[0]) > 1 and words[0] in _YES and not _is_negated(words[1:][-1:])
    if text in _YES or opens_with_yes:
        return 1
    # "Not alive" denies more firmly than "alive" does.
    if _is_negated(words):
        return -2
    return -1 if text in _NO or (len(words[0]) > 1 and words[0] in _NO) else 0


def _is_negated(words: Sequence[str]) -> bool:
    return not _NEGATING_WORDS.isdisjoint(words)
