"""Running a model that was read from a fuzzed file, so that compiled loops follow whatever the file holds."""

import json

import gramloom


def use_model(model: gramloom.Model) -> None:
    sentence = " ".join([*model.vocabulary[:6], "unheard", *model.vocabulary[-3:]])
    document = model.document()
    model.logprob(sentence)
    list(model.score([sentence, ""], tokens=True, document=document, append=True))
    model.score([sentence], bos=False, eos=False)
    model.probability(sentence, model.vocabulary[:3], top_k=2, document=document)
    model.rescore([sentence, "unheard"], document=document).as_dict()
    model.perplexity(sentence)
    json.dumps(model.describe())
