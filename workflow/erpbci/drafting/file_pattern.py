"""This module guesses the pattern `files`, from what varies among the paths of the recordings.

All paths are cut into parts at the same places. Each part that varies then gets a role: a
placeholder such as `{subject}`, or `*`.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise, takewhile
from pathlib import Path

from erpbci.checking.paragraphs import listed
from erpbci.drafting.draft import Draft
from erpbci.drafting.folder_scan import ending
from erpbci.drafting.pooling import IF_GROUPS, KEYWORDS, RUN_WORDS, pooling_questions
from erpbci.parsing.names import legal_label
from erpbci.recordings.finding.patterns import composed, find, natural_order
from erpbci.recordings.finding.visits import DATE, DATE_OR_TIME

_DECIMAL = r"(?<==)\d+\.\d+|(?<![\d.])0\.\d+|\d+\.\d+(?=(?i:hz|ms|db|mg|ma|s(?![a-z])))"
_CUTS = (
    re.compile(rf"{DATE_OR_TIME}|{_DECIMAL}|\d+|[^\W\d_]+|[\W_]+"),
    re.compile(rf"{DATE_OR_TIME}|{_DECIMAL}|[^\W_]+|[\W_]+"),
)
"""The two ways to cut a name. It is first cut into numbers and words. If the names then have
different forms, they are cut only at punctuation.
"""
_ENTITIES = ("sub-", "ses-", "task-", "acq-", "run-")
_NOT_PEOPLE = r"(?i)exp\w*|study|v|version|p|n|task"
_CONDITION_WORDS = (
    r"(?i)rsvp|matrix|visual|auditory|audio|tactile|rest\w*|oddball|p300|active|passive|pre|post"
    r"|fast|slow|easy|hard|dry|wet|[\d.]+(hz|ms|db)"
)
_GROUP_WORDS = r"(?i)(patient|control|adult|kid)s?|child(ren)?|healthy|hc|young(er)?|old(er)?"


@dataclass
class PathPart:
    """One part that every path has, such as a word, a number or a slash."""

    texts: list[str]
    """The part's text in each path."""
    role: str = ""
    """A placeholder's name, or `*`. It is empty for text that stays as it is."""

    @property
    def varies(self) -> bool:
        """Whether the text differs between the paths, apart from letter case."""
        return len({text.lower() for text in self.texts}) > 1

    def all_are(self, expression: str) -> bool:
        """Return whether the text fits this regular expression in every path."""
        return all(re.fullmatch(expression, text) for text in self.texts)

    @property
    def examples(self) -> str:
        """The first few different texts, for use in a question."""
        ordered = sorted(set(self.texts), key=natural_order)
        return listed(ordered, 3)

    @property
    def written(self) -> str:
        """The part as it is written in the pattern."""
        if self.role:
            return "*" if self.role == "*" else f"{{{self.role}}}"
        return re.sub(r"[{}*\\\xa0]+", "*", self.texts[0])  # A pattern cannot quote these.


def draft_files(draft: Draft, root: Path, recordings: list[Path]) -> None:
    """Guess `files`, for recordings that are all under `root`."""
    paths = [tuple(map(composed, path.relative_to(root).parts)) for path in recordings]
    parts = _split_paths(paths, with_ending=not recordings[0].is_dir())
    question = _give_roles(parts)
    pattern = _verified_pattern(parts, root, recordings)
    wanted = set(recordings)
    labelled = [
        (composed(path.relative_to(root).as_posix()), typed)
        for path, typed in find(root, pattern)
        if path in wanted
    ]
    found = defaultdict(set)
    for _, typed in labelled:
        for role, text in typed.items():
            found[role].add(text)
    draft.guess("files", pattern, _evidence(found))
    for asked in filter(None, [question, *pooling_questions(pattern, labelled)]):
        draft.ask("files", asked)
    if any(re.search(DATE, text) for text in found["session"]):
        evidence = "The sessions are named by date. This numbers each participant's from 1."
        draft.guess("number_sessions", True, evidence)
    people = sorted(found["subject"], key=natural_order)
    if len({legal_label(text).lower() for text in people} - {""}) < len(people):
        labels = {text: f"{number:02}" for number, text in enumerate(people, 1)}
        draft.guess("rename_subjects", labels, "These would share a label in BIDS.")


def _evidence(found: dict[str, set[str]]) -> str:
    """Return sentences that say which texts the placeholders stand for, and what is pooled."""
    said = []
    for role, texts in found.items():
        noun = f"{role}s" if len(texts) > 1 else role
        most = 2 if any(re.search(DATE, text) for text in texts) else 5
        said.append(f"{noun} {listed(sorted(texts, key=natural_order), most)}")
    if "subject" not in found:
        said.append("one participant")
    evidence = f"The paths give {'; '.join(said)}."
    if pooled := [f"{role}s" for role in ("session", "run") if len(found.get(role, ())) > 1]:
        evidence += f" A participant's {' and '.join(pooled)} are analysed together."
    return evidence


def _split_paths(paths: list[tuple[str, ...]], with_ending: bool) -> list[PathPart]:
    """Return the parts of all paths. With `with_ending`, the file's ending is a part of its own."""
    count, depths = len(paths), set(map(len, paths))
    shared = range(min(depths) - 1)
    outer = [[path[level] for path in paths] for level in shared]
    inner = [[path[level - min(depths)] for path in paths] for level in shared]
    # If the paths differ in depth, `**` stands for the inner folders. It stands for the outer
    # folders instead if their names vary more.
    from_inside = _count_forms(inner) < _count_forms(outer)
    slash = ["/"] * count
    levels = inner if from_inside else outer
    parts = [part for names in levels for part in (*_aligned(names), PathPart(slash))]
    if len(depths) > 1:
        anywhere = [PathPart([""] * count, "*"), PathPart([""] * count, "*"), PathPart(slash)]
        parts = anywhere + parts if from_inside else parts + anywhere
    cut = len(ending(Path(paths[0][-1]))) if with_ending else 0
    names = [path[-1] for path in paths]
    parts += _aligned([name[: len(name) - cut] for name in names])
    if cut:
        parts.append(PathPart([name[-cut:] for name in names]))
    return parts


def _count_forms(levels: list[list[str]]) -> int:
    """Return how many different names the folder levels have, if numbers are disregarded."""
    return sum(len({re.sub(r"\d+", "0", name) for name in names}) for names in levels)


def _aligned(names: list[str]) -> list[PathPart]:
    """Return the parts of one folder or file name from each path, all cut at the same places."""

    def shape(token: str) -> str:
        return "word" if re.match(r"[^\W_]", token) else token

    for cut in _CUTS:
        tokens = [cut.findall(name) for name in names]
        if len({tuple(map(shape, words)) for words in tokens}) == 1:
            return _joined([PathPart(list(texts)) for texts in zip(*tokens, strict=True)])
    # Names of different shapes share a start, an end or neither; the rest is one part.
    tokens = [_CUTS[0].findall(name) for name in names]
    shapes = [[re.sub(r"^\d+$", "0", token.lower()) for token in words] for words in tokens]
    spare = min(map(len, tokens))
    first = _shared_start(shapes)
    last = min(_shared_start([words[::-1] for words in shapes]), spare - first)
    middle = PathPart(["".join(words[first : len(words) - last]) for words in tokens])
    middle.role = "" if all(middle.texts) else "*"
    start = [PathPart([words[place] for words in tokens]) for place in range(first)]
    end = [PathPart([words[place] for words in tokens]) for place in range(-last, 0)]
    if end and middle.all_are("[-+]?") and end[0].all_are(r"[\d.]+"):  # As in snr-5 and snr5.
        signed = [sign + number for sign, number in zip(middle.texts, end[0].texts, strict=True)]
        if start and re.fullmatch(r"[-_=]|snr|db", start[-1].texts[0].lower()):
            return [*start, PathPart(signed), *end[1:]]
    return [*start, middle, *end]


def _shared_start(names: list[list[str]]) -> int:
    """Return the number of tokens with which all names start."""
    alike = (len(set(tokens)) == 1 for tokens in zip(*names, strict=False))
    return len(list(takewhile(bool, alike)))


def _joined(parts: list[PathPart]) -> list[PathPart]:
    """Return the parts after joining neighbours that together form one label.

    `AB12`, `5Hz` and whatever follows `sub-` are one label each. But in `01T` and `01E`, the letter
    is a run.
    """
    joined = parts[:1]
    for part in parts[1:]:
        last = joined[-1]
        entity = "".join(earlier.texts[0] for earlier in joined[-3:-1]).lower() in _ENTITIES
        lettered = part.varies and part.all_are("[A-Za-z]") and last.all_are(r"\d+")
        if lettered and last.varies and _tells_apart(part, [last]):
            joined.append(PathPart(part.texts, "run"))
        elif (entity and part.all_are(r"[^\W_]+")) or (
            last.varies and (part.varies or part.all_are("(?i)hz|ms|db"))
        ):
            joined[-1] = PathPart([a + b for a, b in zip(last.texts, part.texts, strict=True)])
        else:
            joined.append(part)
    return joined


def _announced_role(parts: list[PathPart], place: int) -> str:
    """Return the role that the word before a part gives it, as in `run-2`, or an empty text."""
    part, before = parts[place], parts[max(place - 2, 0) : place]
    apart = bool(before) and before[-1].all_are(r"[-_ .#=]+")
    word = before[0 if apart else -1] if before else None
    if word is None or word.varies or not part.all_are(r"[^\W_].*") or part.all_are(DATE_OR_TIME):
        return ""
    text = word.texts[0].lower()
    component = text == "p" and not part.varies and part.texts[0] in ("3", "300")
    role = next((role for role, words in KEYWORDS.items() if re.fullmatch(words, text)), "")
    if component or (len(text) == 1 and apart):
        role = ""
    if not role and before[-1].all_are("=") and not part.all_are(r"0\d+"):  # As in `p=0.3`.
        role = "condition" if len(set(part.texts)) < len(part.texts) else ""
    constant_word = not part.varies and not (part.all_are(r"\d+") or f"{text}-" in _ENTITIES)
    return "" if constant_word or (role == "condition" and not part.varies) else role


def _give_roles(parts: list[PathPart]) -> str:
    """Give each varying part a role, and return a question if one is in doubt, or an empty text."""
    _split_bci2000_names(parts)
    roles = _give_announced_roles(parts)
    rest = [part for part in parts if part.varies and not part.role]
    labels = [p for p in rest if not p.all_are(DATE_OR_TIME) and not p.all_are(RUN_WORDS)]
    people = [part for part in labels if not part.all_are(_CONDITION_WORDS)]
    people = [p for p in people if not any(p.texts == other.texts for other in roles.values())]
    people = [part for part in people if not _names_groups(part)] or people
    question = ""
    if "subject" not in roles:
        question = _name_people(parts, people, roles)
    # Labels get their roles before dates do. Otherwise, if each condition was recorded on its own
    # day, the date would explain it and the condition would get no role.
    for part in sorted(rest, key=lambda part: part not in labels):
        if part.role:
            continue
        part.role = _role_by_variation(part, rest, roles)
        if part.role != "*":
            roles.setdefault(part.role, part)
        if roles.get("condition") is part and not part.all_are(_CONDITION_WORDS):
            texts = part.examples
            question += f" Are {texts} conditions of the same people? If they are runs, write *."
            first = next(other for other in parts if other is part or other.role == "subject")
            if first is part and "subject" in roles:
                question += f" {IF_GROUPS}"
    return question.strip()


def _names_groups(part: PathPart) -> bool:
    """Return whether a part's texts are words of which one, such as `controls`, names a group."""
    is_named = any(re.fullmatch(_GROUP_WORDS, text) for text in part.texts)
    return is_named and part.all_are(r"\D+")


def _role_by_variation(part: PathPart, rest: list[PathPart], roles: dict[str, PathPart]) -> str:
    """Return the role of a part that no word announces, from how it varies with the others."""
    if same := [role for role, other in roles.items() if other.texts == part.texts]:
        return same[0]
    subject = roles.get("subject")
    further = [p for p in rest if not p.role and _tells_apart(p, [*roles.values(), part])]
    if part.all_are(_CONDITION_WORDS) and _tells_apart(part, [subject] if subject else []):
        wanted = ["condition"] if _recurs(part, subject) else ["run"]
    elif not _tells_apart(part, list(roles.values())):
        wanted = []
    elif part.all_are(DATE_OR_TIME) and _names_visits(part, subject):
        wanted = ["session"] if further else ["session", "run"]
    elif part.all_are(DATE_OR_TIME) or part.all_are(RUN_WORDS):
        wanted = [] if further else ["run"]
    elif part.all_are(r"\d+") and not _are_quantities(part):
        wanted = ["session", "run"] if further or "run" in roles else ["run"]
    else:
        wanted = ["condition"] if _recurs(part, subject) else ["run"]
    return next((role for role in wanted if role not in roles), "*")


def _names_visits(dates: PathPart, subject: PathPart | None) -> bool:
    """Return whether each participant's dates, which may include times, are on different days."""
    days = [re.findall(DATE, text)[:1] for text in dates.texts]
    people = subject.texts if subject else [""] * len(days)
    visits = {(person, *day) for person, day in zip(people, days, strict=True)}
    if subject is None and not dates.all_are(DATE):  # These may well be different people.
        return False
    return len(visits) == len(set(zip(people, dates.texts, strict=True)))


def _are_quantities(part: PathPart) -> bool:
    """Return whether numbers, such as 100, 200 and 400, lie too far apart to be run numbers."""
    numbers = sorted(set(map(int, part.texts)))
    return all(later - earlier > 1 for earlier, later in pairwise(numbers)) and numbers[-1] >= 10


def _give_announced_roles(parts: list[PathPart]) -> dict[str, PathPart]:
    """Give roles to the parts that follow a keyword, and return the first part with each role."""
    roles = {part.role: part for part in parts if part.role not in ("", "*")}
    for place, part in enumerate(parts):
        role = "" if part.role else _announced_role(parts, place)
        # After a participant has been named, a second `s` with other labels means the session.
        if role == "subject" and role in roles and parts[place - 1].all_are("[sS]"):
            role = role if roles[role].texts == part.texts else "session"
        if role and roles.setdefault(role, part).texts == part.texts:
            part.role = role
    return roles


def _name_people(
    parts: list[PathPart], candidates: list[PathPart], roles: dict[str, PathPart]
) -> str:
    """Give the role `subject` to the first candidate, for paths without a word like `subject`.

    This returns a question for the user, or an empty text if there is no doubt.
    """
    if not candidates:
        if not roles and len(parts[0].texts) > 1:
            return "Are these all one person's? No path names a participant."
        return ""
    first = candidates[0]
    place = next(place for place, part in enumerate(parts) if part is first)
    before = "".join(part.texts[0] for part in parts[max(place - 3, 0) : place])
    named = re.fullmatch(r"([^\W\d_]+)\d\d?[-_ ]", before)  # In eeg3_1, 3 is the person.
    numbered_before = named and not re.fullmatch(_NOT_PEOPLE, named[1])
    texts = first.examples
    if len(candidates) == 1 and first.all_are(r"\d+") and numbered_before and "run" not in roles:
        first.role, roles["run"] = "run", first
        return f"Are {texts} runs of one person? If they are people, write {{subject}} for {{run}}."
    first.role, roles["subject"] = "subject", first
    if len(set(first.texts)) < len(first.texts):
        is_quantity = first.all_are(r"\d+\.\d+") or (
            first.all_are(r"\d+") and _are_quantities(first)
        )
        if any(character.isdigit() for character in texts) and not is_quantity:
            return ""
        return (
            f"Are {texts} people? If not, write {{condition}} for {{subject}}, or * if they are "
            "groups. Then write {subject} where the paths name people."
        )
    return f"Are {texts} different people? If not, write {{run}} or {{condition}} for {{subject}}."


def _split_bci2000_names(parts: list[PathPart]) -> None:
    """Give roles to file names such as NameS001R01, which BCI2000 writes and labs often keep."""
    start = max((i + 1 for i, part in enumerate(parts) if part.all_are("/")), default=0)
    names = ["".join(texts) for texts in zip(*(p.texts for p in parts[start:]), strict=True)]
    matches = [re.fullmatch(r"(.+)(S0)(\d\d)(R)(\d\d+)(\..+)", name) for name in names]
    if all(matches):
        groups = zip(*(match.groups() for match in matches if match), strict=True)
        roles = ("subject", "", "session", "", "run", "")
        named = [PathPart(list(texts), role) for texts, role in zip(groups, roles, strict=True)]
        for part in parts[:start]:
            if part.varies and not part.role:
                part.role = "*"
        parts[start:] = named


def _tells_apart(part: PathPart, others: list[PathPart]) -> bool:
    """Return whether a part tells apart some paths that are equal in all the `others` parts."""
    keys = [tuple(other.texts[row] for other in others) for row in range(len(part.texts))]
    return len(set(zip(keys, part.texts, strict=True))) > len(set(keys))


def _recurs(part: PathPart, subject: PathPart | None) -> bool:
    """Return whether the participants share a part's values, as they share conditions."""
    if subject is None or not subject.varies:
        return part.all_are(_CONDITION_WORDS) or len(set(part.texts)) < len(part.texts)
    return len(set(zip(subject.texts, part.texts, strict=True))) >= 1.5 * len(set(part.texts))


def _pattern(parts: list[PathPart]) -> str:
    """Return the pattern that the parts spell."""
    folders = "".join(part.written for part in parts).split("/")
    return "/".join(name if name == "**" else re.sub(r"\*+", "*", name) for name in folders)


def _verified_pattern(parts: list[PathPart], root: Path, recordings: list[Path]) -> str:
    """Return a pattern that gives every recording the labels that its parts have.

    If the pattern would cut a name in another place, the run, the session and the condition are
    replaced by `*`, one after another.
    """
    for giving_way in ("", "run", "session", "condition"):
        for part in parts:
            if part.role and part.role == giving_way:
                part.role = "*"
        found = dict(find(root, _pattern(parts)))
        if all(
            found.get(path, {}).get(part.role) == part.texts[row]
            for row, path in enumerate(recordings)
            for part in parts
            if part.role not in ("", "*")
        ):
            break
    return _pattern(parts)
