"""A colour, as a study gives it."""

from typing import Annotated

from pydantic import BeforeValidator


def _as_hex(value: object) -> str:
    """Return a colour's name or code as `#RRGGBB`, or raise ValueError."""
    from matplotlib.colors import CSS4_COLORS, is_color_like, to_hex

    if value is None:
        raise ValueError('no colour is given. Put a code in quotes, as in "#D55E00"')
    text = str(value).strip().lower()
    if text not in CSS4_COLORS and not (text.startswith("#") and is_color_like(text)):
        raise ValueError(f'`{value}` is no colour. Give a name like red, or a code like "#D55E00"')
    return to_hex(text).upper()


Colour = Annotated[str, BeforeValidator(_as_hex)]
