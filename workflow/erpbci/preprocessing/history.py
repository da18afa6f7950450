"""What was done to a set of epochs, in the terms in which MNE and BIDS record it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class History:
    """The filters, baseline and reference that were really applied. None means that none was."""

    highpass_hz: float | None = None
    lowpass_hz: float | None = None
    line_frequency: float | None = None
    baseline_ms: tuple[float, float] | None = None
    reference: str | None = None
    """The present reference in words, if it is known."""
    is_rereferenced: bool = False


def joint_history(histories: Sequence[History]) -> History:
    """Return the history of pooled recordings. As in MNE, it gives the narrowest band."""
    highpasses = [history.highpass_hz for history in histories if history.highpass_hz]
    lowpasses = [history.lowpass_hz for history in histories if history.lowpass_hz]
    references = {history.reference for history in histories}
    return replace(
        histories[0],
        highpass_hz=max(highpasses, default=None),
        lowpass_hz=min(lowpasses, default=None),
        reference=references.pop() if len(references) == 1 else None,
    )
