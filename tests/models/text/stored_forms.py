"""One small corpus in each way of storing it, and a small archive."""

import csv
import gzip
import io
import json
import stat
import tarfile
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq

SENTENCES = ["the café opens", 'she said, "no; not yet"', '"Wait he said', "a shop shuts at 5", "rain | snow", "text"]
IDS = [f"spk1-{number:03}" for number in range(len(SENTENCES))]
ROWS = list(zip(IDS, [1.5, 2, 3.25, 4, 5, 6], SENTENCES, strict=True))
RECORDS = [{"id": own_id, "duration": duration, "text": text} for own_id, duration, text in ROWS]


def table(rows=ROWS, header=("id", "duration", "text"), **dialect):
    out = io.StringIO()
    csv.writer(out, lineterminator="\n", **dialect).writerows([header, *rows] if header else rows)
    return out.getvalue()


def json_lines(records=RECORDS):
    return "".join(json.dumps(record) + "\n" for record in records)


def parquet(records=RECORDS, **options):
    out = io.BytesIO()
    pq.write_table(pa.Table.from_pylist(records), out, **options)
    return out.getvalue()


COMMON_VOICE = "client_id\tpath\tsentence_id\tsentence\tup_votes\tage\n" + "".join(
    f"ab\t{own_id}\t{duration}\t{text}\t2\t\n" for own_id, duration, text in ROWS
)
TABLES = {
    "csv": table(),
    "semicolons": table(delimiter=";"),
    "quoted tsv": table(delimiter="\t"),
    "every cell quoted": table(delimiter="\t", quoting=csv.QUOTE_ALL),
    "Common Voice": COMMON_VOICE,
    "no tabs at the ends of rows": COMMON_VOICE.replace("\t\n", "\n"),
    "another case": table(header=("ID", "Duration", " Transcript ")),
    "text first": table([row[::-1] for row in ROWS], ("sentence", "seconds", "utt_id")),
    "a separator after each row": table([(*row, "") for row in ROWS]),
    "a title": "Exported text, May\n\n" + table(),
    "empty rows": table([ROWS[0], ("", "", ""), (), *ROWS[1:], ("", "", "")]),
    "joined with cat": table(ROWS[:2]) + table(ROWS[2:]),
    "no header": table(header=None),
    "bars and no header": table(header=None, delimiter="|"),
}
TEXTS = TABLES | {
    "manifest": json_lines(),
    "NaN and capitals": json_lines([{"ID": a, "duration": float("nan"), "Text": c} for a, _, c in ROWS]),
    "a JSON list": json.dumps(RECORDS),
    "an indented list": json.dumps(RECORDS, indent=2),
    "indented objects": "\n".join(json.dumps(record, indent=2) for record in RECORDS),
    "Lhotse's cuts": json_lines([{"id": a, "supervisions": [{"id": "s", "text": c}]} for a, _, c in ROWS]),
    "records under their ids": json.dumps({a: {"length": b, "wrd": c} for a, b, c in ROWS}, indent=2),
    "ESPnet 1": json.dumps({"utts": {a: {"output": [{"text": c}]} for a, _, c in ROWS}}, indent=2),
    "Kaldi with wide spaces": "".join(f"{own_id}\u3000{text}\n" for own_id, _, text in ROWS),
    "Kaldi": "".join(f"{own_id} {text}\n" for own_id, _, text in ROWS),
    "Kaldi with tabs": "".join(f"{own_id}\t{text}\n\n" for own_id, _, text in ROWS),
}
MEMBERS = {
    "./c/1.txt": b"a b\nc\n",
    "c/.hidden": b"x\n",
    "c/clip.wav": b"RIFF\x24\0\0\0WAVEfmt \x10\0\0\0\x01\0",
    "../2.jsonl.gz": gzip.compress(b'{"text": "d e"}\n'),
    "c/counts": b"a\t1\nb\t2\nc\t3\n",
    "/3.txt": "f\n".encode("utf-16"),
}


def zipped(members=MEMBERS, method=zipfile.ZIP_DEFLATED):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.mkdir("c")
        for name, data in members.items():
            archive.writestr(zipfile.ZipInfo(name), data, method)
        link = zipfile.ZipInfo("c/link")
        link.external_attr = stat.S_IFLNK << 16
        archive.writestr(link, "1.txt")
    return out.getvalue()


def tar(members=MEMBERS, form=tarfile.PAX_FORMAT):
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w", format=form) as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
        link = tarfile.TarInfo("c/link")
        link.type, link.linkname = tarfile.SYMTYPE, "1.txt"
        archive.addfile(link)
    return out.getvalue()
