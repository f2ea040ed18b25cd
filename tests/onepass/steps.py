from qgraphstream.streams.chunks import _steps


def set_step(monkeypatch, rows):
    """Short steps let a small stream cross many of their boundaries."""
    monkeypatch.setattr(_steps, "FIRST_STEP", rows)
    monkeypatch.setattr(_steps, "FULL_STEP", rows)
