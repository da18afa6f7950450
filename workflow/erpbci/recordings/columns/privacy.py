"""This module removes the columns that would say who a participant is."""

import re
import unicodedata
from collections import Counter
from datetime import date, timedelta

import pandas as pd

from erpbci.recordings.columns.bids_tables import column_name
from erpbci.settings.dataset import Dataset

FEWEST_NAME_LETTERS = 3
"""A shorter name, such as `A` or `S01`, is a code that another column may hold by chance."""
_PERSONAL_HEADING = re.compile(
    r"(^|_)((first|last|sur|full|given|family|middle|maiden|nick|fore|user|vor|nach|f|l)?names?"
    r"|(participant|subject|patient)name|initials|nom|prenom|nombre|apellidos?|nome|cognome|naam"
    r"|dob|d_o_b|yob|born|bday|e?_?mail|(tele)?phone|telefon|tel|mobile|contact|street|zip"
    r"|post_?code|postal|mrn|ssn|nhs|patient_id|guardian|caregiver|experimenter|operator"
    r"|notes?|comments?|remarks?)\d*(_|$)|birth|geburt|naissance|nacimiento|add?ress"
    r"|^(first|last|patient)$"
)
_HARMLESS_HEADING = re.compile(
    r"(condition|task|block|stim\w*|group|file|session|trial)_name|(sex|gender).*birth|birth_sex"
)
_DATE_HEADING = re.compile(r"(^|_)(date|datum)(_|$)")
_DATE = (
    r"(?i).*(\b\d{4}[-/.]\d\d?[-/.]\d\d?(?!\d)|\b\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)\b"
    r"|\b\d\d?[-. ]+[a-z]{3,9}[-., ]+\d{4}\b|\b\d\d?-[a-z]{3}-\d\d\b"
    r"|\b[a-z]{3,9}\.? \d\d?, \d{4}).*"
)
_EMAIL = r".*\w@\w[\w-]*\.\w.*"


class PrivateNames:
    """The names that `rename_subjects` replaces, which must not appear in any output."""

    def __init__(self, dataset: Dataset) -> None:
        names = []
        for old, new in dataset.rename_subjects.items():
            words = _words(old)
            letters = sum(len(word) for word in words if not word.isdigit())
            if letters >= FEWEST_NAME_LETTERS and "".join(words) != "".join(_words(new)):
                names.append(words)
        self._joined = {"".join(words) for words in names}
        self._joined |= {"".join([words[-1], *words[:-1]]) for words in names}  # Family, Given
        # A word that several names share, such as `patient`, is not a given or a family name.
        counts = Counter(word for words in names for word in set(words))
        self._parts: set[str] = set()
        for words in names:
            long = [word for word in words if word.isalpha() and len(word) >= FEWEST_NAME_LETTERS]
            if len(long) > 1:
                self._parts.update(word for word in long if counts[word] == 1)

    def occur_in(self, text: str) -> bool:
        """Return whether the text holds a whole name, or is a given name or a family name alone.

        Letter case, accents, spaces and punctuation make no difference.
        """
        if not self._joined:
            return False
        words = _words(text)
        if "".join(words) in self._parts:
            return True
        longest = max(map(len, self._joined))
        for start in range(len(words)):
            joined = ""
            for word in words[start : start + longest]:
                joined += word
                if joined in self._joined:
                    return True
        return False


def _words(text: str) -> list[str]:
    """Return the words and numbers of a text in lower case: `JoséRuiz_2` is jose, ruiz and 2."""
    letters = unicodedata.normalize("NFKD", text)
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"\d+|[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())


def without_identity(table: pd.DataFrame, dataset: Dataset) -> pd.DataFrame:
    """Return a table of text without its columns of names, birth dates, contacts and free notes.

    A column of other dates is removed too, unless they are ISO dates and the dataset has
    `date_shift_days`. The dataset's `public_columns` stay, with their dates shifted where possible.
    """
    private = {column_name(name) for name in dataset.private_columns}
    public = {column_name(name) for name in dataset.public_columns}
    names = PrivateNames(dataset)
    kept = {}
    for name, column in table.items():
        if column_name(name) in private:
            continue
        is_public = column_name(name) in public
        heading = (
            unicodedata.normalize("NFKD", column_name(name)).encode("ascii", "ignore").decode()
        )
        if not is_public and _is_personal(heading, column, names):
            continue
        if _DATE_HEADING.search(heading) or column.str.fullmatch(_DATE).any():
            shifted = _shifted(column, dataset.date_shift_days)
            if shifted is not None:
                column = shifted
            elif not is_public:
                continue
        kept[name] = column
    return pd.DataFrame(kept, index=table.index)


def _is_personal(heading: str, column: pd.Series, names: PrivateNames) -> bool:
    """Return whether a column is personal by its heading, or holds an email address or a name."""
    if _PERSONAL_HEADING.search(heading) and not _HARMLESS_HEADING.fullmatch(heading):
        return True
    return column.str.fullmatch(_EMAIL).any() or any(map(names.occur_in, column.dropna().unique()))


def _shifted(dates: pd.Series, days: int | None) -> pd.Series | None:
    """Return ISO dates moved back by `days`. It is None without `days`, or for other dates."""
    if days is None:
        return None
    try:
        moved = {text: date.fromisoformat(text[:10]) - timedelta(days) for text in dates.dropna()}
    except (ValueError, OverflowError):
        return None
    return dates.map({text: day.isoformat() for text, day in moved.items()}).astype("str")
