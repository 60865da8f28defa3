import pytest

from tests.test_layers import imports_of


@pytest.mark.parametrize(
    ("step", "barred"),
    [("formats", {"assembly", "sources"}), ("gis", {"assembly", "sources"}),
     ("tables", {"assembly", "formats", "gis", "sources"}), ("assembly", {"formats", "gis", "sources"})],
)  # fmt: skip
def test_a_source_passes_through_the_readers_once(step, barred):
    used = {name.split(".")[2] for name in imports_of(f"readers/{step}") if name.startswith("spanrank.readers.")}
    assert "reading" in used
    assert not used & barred
