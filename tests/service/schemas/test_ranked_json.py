"""The quick writer of a ranked list gives the bytes that orjson gives for the library's own records."""

import orjson
from hypothesis import given
from hypothesis import strategies as st

from gramloom_service.schemas.ranked_json import ranked_json

TEXTS = st.text(' a,"\\]%\0\1\4\n\u00e9\U0001f642', max_size=8)
SCORES = st.floats(-1e30, 1e30)


@given(rows=st.lists(st.tuples(TEXTS, SCORES, SCORES), min_size=1, max_size=5), name=TEXTS.filter(bool))
def test_any_texts_names_and_scores_are_written_exactly(model, rows, name):
    rescored = model.rescore([{"text": text, "acoustic": one, "scores": {name: other}} for text, one, other in rows])
    assert orjson.dumps(ranked_json(rescored)) == orjson.dumps(rescored.as_dict()["hypotheses"])
