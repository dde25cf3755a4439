import csv
from pathlib import Path


def test_each_person_is_in_one_fold():
    path = Path(__file__).parents[3] / "tools" / "train_beats_records.tsv"
    rows = {row["record"]: row for row in csv.DictReader(path.read_text().splitlines(), delimiter="\t")}
    assert rows["201"]["person"] == rows["202"]["person"]
    assert len({(row["person"], row["fold"]) for row in rows.values()}) == len(rows) - 1
