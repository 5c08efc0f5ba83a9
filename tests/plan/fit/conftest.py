import pytest


@pytest.fixture
def write(tmp_path):
    """Writes each text, whose lines end in " / ", to a CSV named after its keyword."""

    def write(**texts):
        paths = {name: text and tmp_path / f"{name}.csv" for name, text in texts.items()}
        for name, path in paths.items():
            if path:
                path.write_text(texts[name].replace(" / ", "\n"), encoding="utf-8")
        return paths

    return write


@pytest.fixture
def uncalibrated(monkeypatch):
    """Makes a library's fit stop at its draft, which is all that it takes from the files."""
    for module in ("exports", "totals"):
        monkeypatch.setattr(f"lendgym.plan.fit.library.{module}.finish_fit", lambda draft, _: draft)
