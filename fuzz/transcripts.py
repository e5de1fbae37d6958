"""N-best lists in every format, references and Kaldi's segments, taken through a pass of rescoring.

One input may stand for several files, each after a line `@@ name`.
"""

import json
import re
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import gramloom
from fuzz.arpa_files import TRIGRAMS
from fuzz.target import Target, written
from gramloom.errors import emit_warning
from gramloom.transcripts.inputs import read_nbest
from gramloom.transcripts.lists import NBestList
from gramloom.transcripts.mismatches import warn_of_mismatches
from gramloom.transcripts.passes import rescore_lists
from gramloom.transcripts.reading import FORMATS
from gramloom.transcripts.tally import Tally
from gramloom.transcripts.writing import OUTPUT_FORMATS, winner_line

_FILE_HEADING = re.compile(rb"^@@ ((?:[0-9]best_recog/)?[a-z_]{1,20}(?:\.[0-9a-z]{1,7}){0,2})\n", re.MULTILINE)
_OPTION = re.compile(rb"--(format|beam-size) ([a-z1-9-]{1,12})\n")

_LISTS = [
    '{"utterance": "t-1", "document": "t", "reference": "a { b / @ }", "weights": {"words": 1}, '
    '"hot_words": {"a a": 2}, "hypotheses": [{"text": "a a é", "acoustic": -1.5, "lm": -2, "scores": {"x": 1}}]}\n'
    '{"hypotheses": ["a", ""]}',
    '{"partial": "a"}\n{"alternatives": [{"text": "a [unk]", "confidence": 228.5}]}\n{"text": ""}',
    '{"t-1": {"hyp_1": {"score": -1, "text": "a <noise>"}, "hyp_2": {"score": -2, "text": "é"}, "ref": "a"}}',
    '{"sequences": ["<|en|> a", "b"], "sequences_scores": [-1, -2], "length_penalty": 1, "lengths": [2, 1]}',
    '{"sequences": ["a"], "sequences_scores": [-1], "beam_indices": [[0, -1]], "utterance": 7, "reference": "a"}',
    '[{"input": ["a", "é"], "output": "a", "score": [-0.1, -0.2]}, {"input": ["a"], "am_score": [-3]}]',
    '{"utts": {"t_1": {"output": [{"rec_text": "\u2581a<eos>", "rec_token": "\u2581a <eos>", '
    '"score": -1, "text": "a"}]}}}',
    '{"audio_filepath": "t.wav", "offset": 0, "duration": 1.5, "text": "a", "beams": [["a", -1], ["é", -2]]}\n'
    '{"audio_filepath": "t.wav", "offset": 2, "duration": 1.5, "text": "a", "beams": [["a", -1]]}',
    "--beam-size 2\n@@ beams.tsv\na b c d e f g h\t-1\na b c d e f g\t-2\nquite other words\t-1.5\n"
    "@@ references\nx a\ny b\n",
    "@@ t.hyp\n<s> a(2) é -3000\n(null) -3100\n@@ u.hyp\n4 1 5 -20\n",
    "--format srilm\n-100.5 -7 2 a -pau- é\n-101 -2 0\n",
    "NBestList1.0\n(-3000) a é\n",
    "NBestList2.0\n(-30) a ( st: 0 et: 0.2 g: -1 a: -2 ) ah ( st: 0 et: 0.1 g: -1 a: -2 )\n",
    "@@ text\nt-001-250-1 a !SIL\nt-001-250-2 é\n@@ ac_cost\nt-001-250-1 1\nt-001-250-2 2\n"
    "@@ graph_cost\nt-001-250-1 1\nt-001-250-2 2\n@@ other\nt-001-250-1 1\n",
    "@@ 1best_recog/text\nt-1 <eng><asr><0.00> a\n@@ 1best_recog/score\nt-1 tensor(-4.5, device='cuda:0')\n",
]
_REFERENCED_LISTS = """\
{"utterance": "t-010-250", "document": "t", "hypotheses": ["a (b) é", ""]}
{"utterance": "t-300-450", "document": "t", "hypotheses": ["a b c d", "a"]}
"""
_REFERENCES = [
    "t-010-250 a { b / @ } [noise]\nt-300-450\n",
    ";; a comment\na {b / { c / (d) e}} @ (t-010-250)\n<s> (uh) a(T-300-450 -3000)\n",
    "t 1 ann 0.10 2.50 <o,f0> a (b)\nt 1 ann 3 4.5 IGNORE_TIME_SEGMENT_IN_SCORING\n",
    "@@ references\nr A ann 1.0 2.0 a\nr B bob 0.5 3 b\n@@ segments\nt-010-250 r-A 1 2\nt-300-450 r-B 0.5 3.0\n",
    '{"audio_filepath": "x/t-010-250.wav", "text": "a"}\n{"utterance": "t-300-450", "text": "", "offset": 1}\n',
]


def _read_lists(data: bytes, folder: Path) -> None:
    """A first line may give `--format NAME` or `--beam-size N`."""
    format = beam_size = None
    if option := _OPTION.match(data):
        data, value = data[option.end() :], option[2].decode()
        format = value if value in FORMATS else None
        beam_size = int(value) if value.isdigit() else None
    extras = _unpack(data, folder, "list")
    _rescore(read_nbest([folder / "lists"], format=format, beam_size=beam_size, **extras))


def _read_references(data: bytes, folder: Path) -> None:
    lists = written(folder / "lists.jsonl", _REFERENCED_LISTS.encode())
    _rescore(read_nbest([lists], **_unpack(data, folder, "references")))


def _unpack(data: bytes, folder: Path, first_name: str) -> dict[str, Path]:
    """Write the input's files into folder/lists. Returns the options for those that are not lists."""
    first, *rest = _FILE_HEADING.split(data)
    files = {first_name: first} if first or not rest else {}
    files |= {name.decode(): content for name, content in zip(rest[::2], rest[1::2], strict=True)}
    extras = {name: written(folder / name, files.pop(name)) for name in ("references", "segments") if name in files}
    for name, content in files.items():
        written(folder / "lists" / name, content)
    return extras


def _rescore(lists: list[NBestList]) -> None:
    model = small_model()
    warn_of_mismatches(model, lists, emit_warning)
    tally = Tally(model.normalization)
    for outcome in rescore_lists(model, lists):
        tally.add(outcome)
        for format in OUTPUT_FORMATS:
            winner_line(outcome.nbest, outcome.rescored.best, format).encode()
    json.dumps(tally.summary(), allow_nan=False)


@cache
def small_model() -> gramloom.Model:
    with TemporaryDirectory() as folder:
        return gramloom.load(written(Path(folder, "model.arpa"), TRIGRAMS.encode()))


NBEST_LISTS = Target(_read_lists, lambda folder: [seed.encode() for seed in _LISTS])
REFERENCES = Target(_read_references, lambda folder: [seed.encode() for seed in _REFERENCES])
