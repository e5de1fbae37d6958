"""N-best lists from a pretend recogniser that hears the toy language badly."""

import json
import random

from tests.made_up_text import made_up_documents


def made_up_lists(documents=8, utterances=12, seed=1):
    """Bodies of /v1/rescore with references. The acoustic score favours the truth only slightly."""
    chance = random.Random(seed)
    text = made_up_documents(documents, utterances, seed)
    vocabulary = sorted({word for sentences in text for sentence in sentences for word in sentence.split()})

    def misheard(sentence, errors):
        words = sentence.split()
        for _ in range(errors):
            words[chance.randrange(len(words))] = chance.choice([*vocabulary, "zzyx", ""])
        return {"text": " ".join(" ".join(words).split()), "acoustic": round(chance.gauss(-10 - errors, 1.5), 3)}

    return [
        {
            "utterance": f"talk{number}-{place:03}",
            "document": f"talk{number}",
            "reference": sentence,
            "hypotheses": [misheard(sentence, errors) for errors in chance.sample([0, 1, 1, 2, 2, 3], 5)],
        }
        for number, sentences in enumerate(text)
        for place, sentence in enumerate(sentences)
    ]


def write_lists(path, lists):
    path.write_text("".join(json.dumps(each, ensure_ascii=False) + "\n" for each in lists), encoding="utf-8")
    return path
