import re
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_no_two_classes_share_a_name():
    sources = (
        path.read_text(encoding="utf-8")
        for part in ("solver", "app")
        for path in ROOT.glob(f"{part}/**/*.py")
    )
    names = Counter(name for source in sources for name in re.findall(r"^class ([A-Z]\w*)", source, re.M))
    assert "Scenario" in names
    assert [name for name, count in names.items() if count > 1] == []
