"""The one upward call: values ask `display` how to show themselves, at the time of asking."""


class Shown:
    """Gives a value its text for terminals and its HTML for notebooks."""

    def __repr__(self) -> str:
        from gadgetlab.display.summaries import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from gadgetlab.display.summaries import as_html

        return as_html(self)


def words(kind: str, value: object) -> list[str]:
    """Return the phrases for a value, of the `kind` "evidence", "question" or "restrictions"."""
    from gadgetlab.display.summaries import as_phrases

    return as_phrases(kind, value)
