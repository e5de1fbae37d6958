"""A ranked n-best list as JSON. Writing it from its columns is about twice as quick as making a dict for each row."""

import numpy as np
import orjson

from gramloom import Rescored
from gramloom.rescoring.rescorer import ranking_of
from gramloom.runtime.arrays import Floats


def ranked_json(rescored: Rescored) -> bytes:
    """The same JSON as `rescored.as_dict()["hypotheses"]`."""
    ranking = ranking_of(rescored)
    varies = np.count_nonzero(ranking.values, axis=0) > 0  # several features are usually zero throughout
    numbers = np.column_stack((ranking.totals, ranking.posteriors, ranking.values[:, varies]))
    features = b",".join(
        orjson.dumps(name).replace(b"%", b"%%") + (b":%b" if given else b":0.0")
        for name, given in zip(ranking.names, varies.tolist(), strict=True)
    )
    row = b'{"index":%d,"text":%b,"total":%b,"posterior":%b,"features":{' + features + b"}}"
    columns = [_json_numbers(column) for column in numbers.T]
    rows = zip(ranking.indexes.tolist(), map(orjson.dumps, ranking.texts), *columns, strict=True)
    return b"[%b]" % b",".join([row % cells for cells in rows])


def _json_numbers(column: Floats) -> list[bytes]:
    return orjson.dumps(np.ascontiguousarray(column), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].split(b",")
