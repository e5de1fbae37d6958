"""Running a model that was read from a fuzzed file, so that compiled loops follow whatever the file holds."""

import json

import gramloom


def use_model(model: gramloom.Model) -> None:
    sentence = " ".join([*model.vocabulary[:6], "unheard", *model.vocabulary[-3:]])
    model.score([sentence, ""], tokens=True)
    model.probability(sentence, top_k=2)
    json.dumps(model.describe())
