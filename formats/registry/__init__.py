"""Which formats there are, how each is recognised, and the options of reading them."""

__all__: list[str] = []
