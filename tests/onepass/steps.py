from qgraphstream import _chunks


def set_step(monkeypatch, rows):
    """Short steps let a small stream cross many of their boundaries."""
    monkeypatch.setattr(_chunks, "FIRST_STEP", rows)
    monkeypatch.setattr(_chunks, "FULL_STEP", rows)
