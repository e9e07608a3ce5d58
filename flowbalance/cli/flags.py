"""The library's advice in the command's terms: ``--repeats keep`` for ``repeats='keep'``."""

import re
from collections.abc import Iterable

_NAME = (
    r"(?:format|source|target|weight|repeats|transpose|encoding|sheet|prefer|mode|connected"
    r"|locked|candidates|remove_cost|add_cost|min_weight|max_weight|change_cost|boundary|integer"
    r"|min_rate|add_links|max_gap|time_limit|two_way|cost|capacity|lower|supply|partial|required)\b"
)
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+")(?!\w)"""
_VALUE = rf"(?:{_QUOTED}|(?:None|True|[0-9]+(?:\.[0-9]+)?)\b|\.\.\.)"
_ASSIGNED = rf"(?:(?:=| to | )({_VALUE}))?"
_SETTING = rf"\b({_NAME}){_ASSIGNED}"
_SETTINGS = rf"{_SETTING}(?:(?:,? and|,? or|,) {_SETTING})*"

# These words are also plain English, so they are options only where a message speaks of one.
_ADVICE = "|".join(
    [
        rf"\b(?:[Ss]et|[Gg]ive both|[Ll]eave|[Pp]ass|choose another) {_SETTINGS}",
        rf"(?<![\w(-]){_NAME}={_VALUE}",
        rf"\b{_SETTINGS}(?= (?:must be different|chooses? (?:a )?columns?)\b)",
        rf"(?<= for ){_NAME}(?=;|$)",
        rf"\bmode {_QUOTED}|\bmode(?= is )|^(?:prefer|integer)\b",
        r"\b(?:min_rate|min_weight|max_weight|change_cost|add_links)\b",
        r"^(?:max_gap|time_limit)\b",
        r"\b(?:remove|add)_cost\b|^(?:locked|candidates|boundary)(?= names )|(?<=`)locked(?=`)",
    ]
)


def as_flags(message: str, files: Iterable[str]) -> str:
    """Name options by their flags, leaving quoted names and the names of `files` as they are.

    Examples
    --------
    >>> as_flags("merged 2 links; set repeats to 'keep' to count each", [])
    'merged 2 links; set --repeats keep to count each'
    """
    if not re.search(rf"(?<!--){_NAME}", message):  # spares the time to compile the long patterns
        return message
    names = [file for file in sorted(files, key=len, reverse=True) if re.search(_ADVICE, file)]
    kept = "|".join([*map(re.escape, names), _QUOTED])
    return re.sub(
        rf"({kept})|{_ADVICE}",
        lambda match: match[1] or re.sub(_SETTING, _flag, match[0]),
        message,
    )


def _flag(setting: re.Match[str]) -> str:
    flag, value = "--" + setting[1].replace("_", "-"), setting[2]
    if value in (None, "True"):
        return flag
    word = re.fullmatch(r"""['"]([\w.-]+)['"]""", value)
    return f"{flag} {word[1] if word else 'none' if value == 'None' else value}"
