"""Measurements that are neither images nor X-ray projections, and the files that hold them."""

__all__: list[str] = []
