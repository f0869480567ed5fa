"""Geometry and meshes as plain arrays with named groups. Nothing here imports DOLFINx."""

__all__: list[str] = []
