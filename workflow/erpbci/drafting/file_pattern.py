"""The `files` pattern: what varies among the paths of recordings, and what it stands for."""

import re
from collections import defaultdict
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from erpbci.checking.paragraphs import listed
from erpbci.drafting.draft import Draft
from erpbci.drafting.folder_scan import ending
from erpbci.parsing.names import legal_label
from erpbci.recordings.finding.patterns import composed, find, natural_order

_MOMENT = (
    r"(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)_\d+_[A-Za-z]{3}_\d{4}_\d+hr\d+min\d+sec(?:_[-+]?\w+)?"
    r"|(?<!\d)(?:(?:19|20)\d\d[-_.]\d\d[-_.]\d\d|(?:19|20)\d\d[01]\d[0-3]\d"
    r"|\d\d[-.]\d\d[-.](?:19|20)\d\d)(?:[-_ T.]*\d\d(?:[-_.:h]?\d\d){1,2}(?:\.\d+)?)?(?!\d)"
)
_CUTS = (
    re.compile(rf"{_MOMENT}|\d+|[^\W\d_]+|[\W_]+"),
    re.compile(rf"{_MOMENT}|[^\W_]+|[\W_]+"),
)
"""Into numbers and words; or, where names then differ in shape, only at punctuation."""
_KEYWORDS = {
    "subject": r"s|sub|subj|subject|sujet|sujeto|sbj|p|pp|vp|participant|patient|pt|id|user|person",
    "session": r"ses|sess|session|sesion|day|visit|week",
    "run": r"r|run|b|block|blk|trial|take|part|seq",
    "condition": r"cond|condition|task|acq|mode",
}
_ENTITIES = ("sub-", "ses-", "task-", "acq-", "run-")
_NOT_PEOPLE = r"(?i)exp\w*|study|v|version|p|n|task"
_RUN_WORDS = r"(?i)train(ing)?|test(ing)?|calib(ration)?|online|offline|eval"
_CONDITION_WORDS = (
    r"(?i)rsvp|matrix|visual|auditory|audio|tactile|rest\w*|oddball|p300|active|passive|pre|post"
    r"|fast|slow|easy|hard|dry|wet|\d+(hz|ms)"
)


@dataclass
class PathPart:
    """One stretch of every path."""

    texts: list[str]
    role: str = ""
    """A placeholder, or `*`; empty for text that stays as it is."""

    @property
    def varies(self) -> bool:
        return len({text.lower() for text in self.texts}) > 1

    def all_are(self, expression: str) -> bool:
        return all(re.fullmatch(expression, text) for text in self.texts)

    @property
    def examples(self) -> str:
        ordered = sorted(set(self.texts), key=natural_order)
        return listed(ordered, 3)

    @property
    def written(self) -> str:
        if self.role:
            return "*" if self.role == "*" else f"{{{self.role}}}"
        return re.sub(r"[{}*\\\xa0]+", "*", self.texts[0])  # a pattern cannot quote these


def draft_files(draft: Draft, root: Path, recordings: list[Path]) -> None:
    """Guess `files`, for recordings that are all under `root`."""
    paths = [tuple(map(composed, path.relative_to(root).parts)) for path in recordings]
    pieces = _pieces(paths, with_ending=not recordings[0].is_dir())
    doubt = _give_roles(pieces)
    pattern = _verified(pieces, root, recordings)
    found = defaultdict(set)
    wanted = set(recordings)
    for path, typed in find(root, pattern):
        for role, text in typed.items() if path in wanted else ():
            found[role].add(text)
    said = [
        f"{role}{'s' * (len(texts) > 1)} {listed(sorted(texts, key=natural_order), 5)}"
        for role, texts in found.items()
        if role != "run"
    ]
    said += [] if "subject" in found else ["one participant"]
    draft.guess("files", pattern, f"The paths give {'; '.join(said)}.")
    if doubt:
        draft.ask("files", doubt)
    people = sorted(found["subject"], key=natural_order)
    if len({legal_label(text).lower() for text in people} - {""}) < len(people):
        labels = {text: f"{number:02}" for number, text in enumerate(people, 1)}
        draft.guess("rename_subjects", labels, "These would share a label in BIDS.")


def _pieces(paths: list[tuple[str, ...]], with_ending: bool) -> list[PathPart]:
    count, depths = len(paths), set(map(len, paths))
    shared = range(min(depths) - 1)
    outer = [[path[level] for path in paths] for level in shared]
    inner = [[path[level - min(depths)] for path in paths] for level in shared]
    # At differing depths, `**` stands for the inner folders, or for the outer if those differ more.
    from_inside = _forms(inner) < _forms(outer)
    slash = ["/"] * count
    levels = inner if from_inside else outer
    pieces = [piece for names in levels for piece in (*_aligned(names), PathPart(slash))]
    if len(depths) > 1:
        anywhere = [PathPart([""] * count, "*"), PathPart([""] * count, "*"), PathPart(slash)]
        pieces = anywhere + pieces if from_inside else pieces + anywhere
    cut = len(ending(Path(paths[0][-1]))) if with_ending else 0
    names = [path[-1] for path in paths]
    pieces += _aligned([name[: len(name) - cut] for name in names])
    return pieces + [PathPart([name[-cut:] for name in names])] * bool(cut)


def _forms(levels: list[list[str]]) -> int:
    return sum(len({re.sub(r"\d+", "0", name) for name in names}) for names in levels)


def _aligned(names: list[str]) -> list[PathPart]:
    """Names side by side, cut at the same places."""

    def shape(token: str) -> str:
        return "word" if re.match(r"[^\W_]", token) else token

    for cut in _CUTS:
        tokens = [cut.findall(name) for name in names]
        if len({tuple(map(shape, each)) for each in tokens}) == 1:
            return _joined([PathPart(list(texts)) for texts in zip(*tokens, strict=True)])
    # Names of different shapes share a start, an end or neither; the rest is one piece.
    tokens = [_CUTS[0].findall(name) for name in names]
    shapes = [[re.sub(r"^\d+$", "0", token.lower()) for token in each] for each in tokens]
    spare = min(map(len, tokens))
    first = _shared_start(shapes)
    last = min(_shared_start([each[::-1] for each in shapes]), spare - first)
    middle = PathPart(["".join(each[first : len(each) - last]) for each in tokens])
    middle.role = "" if all(middle.texts) else "*"
    start = [PathPart([each[place] for each in tokens]) for place in range(first)]
    end = [PathPart([each[place] for each in tokens]) for place in range(-last, 0)]
    return [*start, middle, *end]


def _shared_start(names: list[list[str]]) -> int:
    alike = (len(set(tokens)) == 1 for tokens in zip(*names, strict=False))
    return len(list(takewhile(bool, alike)))


def _joined(pieces: list[PathPart]) -> list[PathPart]:
    """`AB12`, `5Hz` and what follows `sub-` are one label each; but `01T` and `01E` are runs."""
    joined = pieces[:1]
    for piece in pieces[1:]:
        last = joined[-1]
        entity = "".join(each.texts[0] for each in joined[-3:-1]).lower() in _ENTITIES
        lettered = piece.varies and piece.all_are("[A-Za-z]") and last.all_are(r"\d+")
        if lettered and last.varies and _tells_apart(piece, [last]):
            joined.append(PathPart(piece.texts, "run"))
        elif (entity and piece.all_are(r"[^\W_]+")) or (
            last.varies and (piece.varies or piece.all_are("(?i)hz|ms"))
        ):
            joined[-1] = PathPart([a + b for a, b in zip(last.texts, piece.texts, strict=True)])
        else:
            joined.append(piece)
    return joined


def _announced(pieces: list[PathPart], place: int) -> str:
    """The role that the word before a piece gives it, as `run` does in `run-2`."""
    piece, before = pieces[place], pieces[max(place - 2, 0) : place]
    apart = bool(before) and before[-1].all_are(r"[-_ .#]+")
    word = before[0 if apart else -1] if before else None
    if word is None or word.varies or not piece.all_are(r"[^\W_].*") or piece.all_are(_MOMENT):
        return ""
    text = word.texts[0].lower()
    component = text == "p" and not piece.varies and piece.texts[0] in ("3", "300")
    if component or (len(text) == 1 and apart):
        return ""
    role = next((role for role, words in _KEYWORDS.items() if re.fullmatch(words, text)), "")
    constant_word = not piece.varies and not (piece.all_are(r"\d+") or f"{text}-" in _ENTITIES)
    return "" if constant_word or (role == "condition" and not piece.varies) else role


def _give_roles(pieces: list[PathPart]) -> str:
    """Returns a question, if participants cannot be told from runs."""
    _bci2000_names(pieces)
    roles = {piece.role: piece for piece in pieces if piece.role not in ("", "*")}
    for place, piece in enumerate(pieces):
        role = "" if piece.role else _announced(pieces, place)
        if role == "subject" and role in roles and pieces[place - 1].all_are("[sS]"):
            role = role if roles[role].texts == piece.texts else "session"
        if role and roles.setdefault(role, piece).texts == piece.texts:
            piece.role = role
    rest = [piece for piece in pieces if piece.varies and not piece.role]
    labels = [p for p in rest if not p.all_are(_MOMENT) and not p.all_are(_RUN_WORDS)]
    people = [piece for piece in labels if not piece.all_are(_CONDITION_WORDS)]
    people = [p for p in people if not any(p.texts == other.texts for other in roles.values())]
    doubt = ""
    if "subject" not in roles:
        doubt = _name_people(pieces, people, roles)
    for piece in rest:
        if piece.role:
            continue
        same = [role for role, other in roles.items() if other.texts == piece.texts]
        if same or not _tells_apart(piece, list(roles.values())):
            piece.role = same[0] if same else "*"
            continue
        further = [p for p in rest if not p.role and _tells_apart(p, [*roles.values(), piece])]
        if piece not in labels:
            wanted = ["run"] * (not further)  # a date is never a label in BIDS
        elif piece.all_are(r"\d+"):
            wanted = ["session", "run"] if further or "run" in roles else ["run"]
        else:
            wanted = ["condition"] if _recurs(piece, roles.get("subject")) else ["run"]
        piece.role = next((role for role in wanted if role not in roles), "*")
        if piece.role != "*":
            roles[piece.role] = piece
        if piece.role == "condition" and not piece.all_are(_CONDITION_WORDS):
            texts = piece.examples
            doubt += f" Are {texts} conditions of the same people? If they are runs, write *."
    return doubt.strip()


def _name_people(
    pieces: list[PathPart], candidates: list[PathPart], roles: dict[str, PathPart]
) -> str:
    """With no word such as `subject`, the first label that varies is taken for the participant."""
    if not candidates:
        several = not roles and len(pieces[0].texts) > 1
        return "Are these all one person's? No path names a participant." * several
    first = candidates[0]
    place = next(place for place, piece in enumerate(pieces) if piece is first)
    before = "".join(piece.texts[0] for piece in pieces[max(place - 3, 0) : place])
    named = re.fullmatch(r"([^\W\d_]+)\d\d?[-_ ]", before)  # as eeg3_1 is, after a person 3
    numbered_before = named and not re.fullmatch(_NOT_PEOPLE, named[1])
    texts = first.examples
    if len(candidates) == 1 and first.all_are(r"\d+") and numbered_before and "run" not in roles:
        first.role, roles["run"] = "run", first
        return f"Are {texts} runs of one person? If they are people, write {{subject}} for {{run}}."
    first.role, roles["subject"] = "subject", first
    if len(set(first.texts)) < len(first.texts):
        words = not any(character.isdigit() for character in texts)
        return f"Are {texts} people? If not, write {{condition}} for {{subject}}." * words
    return f"Are {texts} different people? If they are runs, write {{run}} for {{subject}}."


def _bci2000_names(pieces: list[PathPart]) -> None:
    """BCI2000 calls its files NameS001R01, and labs keep that when they convert them."""
    start = max((i + 1 for i, piece in enumerate(pieces) if piece.all_are("/")), default=0)
    names = ["".join(texts) for texts in zip(*(p.texts for p in pieces[start:]), strict=True)]
    matches = [re.fullmatch(r"(.+)(S0)(\d\d)(R)(\d\d+)(\..+)", name) for name in names]
    if all(matches):
        parts = zip(*(match.groups() for match in matches if match), strict=True)
        roles = ("subject", "", "session", "", "run", "")
        named = [PathPart(list(texts), role) for texts, role in zip(parts, roles, strict=True)]
        for piece in pieces[:start]:
            piece.role = piece.role or "*" * piece.varies
        pieces[start:] = named


def _tells_apart(piece: PathPart, others: list[PathPart]) -> bool:
    """Whether it differs between paths that agree in all the others."""
    keys = [tuple(other.texts[row] for other in others) for row in range(len(piece.texts))]
    return len(set(zip(keys, piece.texts, strict=True))) > len(set(keys))


def _recurs(piece: PathPart, subject: PathPart | None) -> bool:
    """Whether participants share its values, as they share conditions."""
    if subject is None or not subject.varies:
        return piece.all_are(_CONDITION_WORDS) or len(set(piece.texts)) < len(piece.texts)
    return len(set(zip(subject.texts, piece.texts, strict=True))) >= 1.5 * len(set(piece.texts))


def _written(pieces: list[PathPart]) -> str:
    folders = "".join(piece.written for piece in pieces).split("/")
    return "/".join(name if name == "**" else re.sub(r"\*+", "*", name) for name in folders)


def _verified(pieces: list[PathPart], root: Path, recordings: list[Path]) -> str:
    """The pattern; with `*` for the lesser placeholders, if it would cut names elsewhere."""
    for giving_way in ("", "run", "session", "condition"):
        for piece in pieces:
            piece.role = "*" if piece.role and piece.role == giving_way else piece.role
        found = dict(find(root, _written(pieces)))
        if all(
            found.get(path, {}).get(piece.role) == piece.texts[row]
            for row, path in enumerate(recordings)
            for piece in pieces
            if piece.role not in ("", "*")
        ):
            break
    return _written(pieces)
