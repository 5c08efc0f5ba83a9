"""The names of the months, in the languages that are written in Latin letters."""

import re
import unicodedata
from functools import cache

ENGLISH = "january february march april may june july august september october november december"
_LANGUAGES = (
    ENGLISH,
    # French, German, Dutch
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "januar/janner februar marz/maerz/mrz april mai juni juli august september oktober november "
    "dezember",
    "januari februari maart/mrt april mei juni juli augustus september oktober november december",
    # Spanish, Portuguese, Italian
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    # Swedish, with Danish and Norwegian where they differ; Finnish; Polish
    "januari februari mars/marts april maj juni juli augusti september oktober november desember",
    "tammikuu helmikuu maaliskuu huhtikuu toukokuu kesakuu heinakuu elokuu syyskuu lokakuu "
    "marraskuu joulukuu",
    "styczen luty marzec kwiecien maj czerwiec lipiec sierpien wrzesien pazdziernik listopad "
    "grudzien",
)
_NUMBERS = {
    name: number
    for language in _LANGUAGES
    for number, spellings in enumerate(language.split(), 1)
    for name in spellings.split("/")
}
WORD = re.compile(r"[^\W\d_]{3,}")


@cache
def month_number(text: str) -> int | None:
    """1 to 12, from a number, a name, or three or more letters that begin only one month's."""
    if text.isdecimal():
        return int(text) if 1 <= int(text) <= 12 else None
    letters = unicodedata.normalize("NFKD", text.rstrip(".").casefold())
    start = "".join(letter for letter in letters if not unicodedata.combining(letter))
    if len(start) < 3:
        return None
    for names in (ENGLISH.split(), _NUMBERS):
        if len(months := {_NUMBERS[name] for name in names if name.startswith(start)}) == 1:
            return months.pop()
    return None


def in_english(text: str) -> str:
    def translated(word: re.Match[str]) -> str:
        number = month_number(word[0])
        return ENGLISH.split()[number - 1] if number else word[0]

    return WORD.sub(translated, text)
