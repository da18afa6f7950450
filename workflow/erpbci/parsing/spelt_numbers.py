"""Numbers from YAML that remember their spelling, in case the setting is a label."""


class Spelt:
    """A number that prints as it was typed. As labels, `1.10` and `1.1` are different."""

    text: str

    def __str__(self) -> str:
        return self.text


class SpeltInt(Spelt, int):
    """An integer that was typed in another way than Python prints it, such as `0x10`."""


class SpeltFloat(Spelt, float):
    """A float that was typed in another way than Python prints it, such as `1.10`."""


def as_typed(value: object) -> object:
    """Return the typed text of a number that remembers it, and any other value unchanged."""
    return value.text if isinstance(value, Spelt) else value
