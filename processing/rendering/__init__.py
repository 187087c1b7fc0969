"""From scans to pictures, with no Qt: planes, lettering and figures."""

__all__: list[str] = []
