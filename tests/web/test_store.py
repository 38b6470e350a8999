"""What the page has stored opens in every later release."""

import json

from omicp.web.store import Store

MADE = "2026-12-19T10:00:00Z"
FORMAT_1 = {
    "plants": {
        "file": "works-fitted.xlsx",
        "title": "Works",
        "log": "00000000000a",
        "origin": "With fits from log.csv",
        "words": ["fit", "log.csv"],
        "inputs": ["log.csv"],
        "cautions": ["check the ages"],
    },
    "logs": {"file": "log.csv", "choices": '{"per": "kind"}'},
    "runs": {
        "plant": "00000000000a",
        "plant_title": "Works",
        "question": "What will it cost?",
        "detail": "Today's practice",
        "words": ["budget", "works.xlsx"],
        "inputs": ["works.xlsx"],
        "state": "failed",
        "reason": "out of memory",
    },
}


def write(root, shelf, id, text):
    (root / shelf / id).mkdir(parents=True)
    (root / shelf / id / "record.json").write_text(text)


def test_records_of_format_1_open_whole(tmp_path):
    for shelf, fields in FORMAT_1.items():
        written = {"format": 1, "id": "00000000000a", "made": MADE, **fields}
        write(tmp_path, shelf, "00000000000a", json.dumps(written))
        (record,) = getattr(Store(tmp_path), shelf).newest_first()
        assert record.model_dump(mode="json").items() >= written.items()


def test_a_damaged_or_later_record_is_left_alone_and_hides_no_other(tmp_path):
    fields = {"made": MADE, **FORMAT_1["runs"]}
    write(tmp_path, "runs", "00000000000a", json.dumps({"format": 1, "id": "00000000000a", **fields}))
    write(tmp_path, "runs", "00000000000b", json.dumps({"format": 2, "id": "00000000000b", **fields}))
    write(tmp_path, "runs", "00000000000c", '{"format": 1, "id"')
    assert [run.id for run in Store(tmp_path).runs.newest_first()] == ["00000000000a"]
    assert len(list(tmp_path.glob("runs/*/record.json"))) == 3
