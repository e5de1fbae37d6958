"""Numbers that between them depend on all that a stored model holds, and on every way of asking it."""

from tests.made_up_text import made_up_documents

_EARLIER, _LATER = made_up_documents(2, 30, seed=7)
_DOCUMENT = [*_EARLIER, "The old ship steers a crew.", "the unheard <unk> watches a café"]
_SENTENCES = [*_LATER[:4], "", "The Ship, unheard", _EARLIER[3], " ".join(_LATER[4:40])]


def readings(model, weights):
    document = model.document()
    document.append(_DOCUMENT)
    hypotheses = [{"text": text, "acoustic": -0.5 * place} for place, text in enumerate(_SENTENCES)]
    ranked = model.rescore(hypotheses, document=document, defaults=weights, hot_words={"the ship": 2.0}).hypotheses
    short = _SENTENCES[:-1]
    return {
        "words alone": _words(model.score(short, tokens=True)),
        "words after a document": _words(model.score(_SENTENCES, document=document, tokens=True)),
        "words as they are appended": _words(model.score(short, document=document.copy(), append=True, tokens=True)),
        "likeliest": [word.logprob for word in model.probability("the old", top_k=5, document=document).top],
        "ranking": [hypothesis.index for hypothesis in ranked],
        "features of the best": list(ranked[0].features.values()),
        "total of the best": [ranked[0].total],
    }


def _words(scores):
    return [token.logprob for sentence in scores for token in sentence.tokens]
