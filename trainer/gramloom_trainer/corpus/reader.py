"""Reading the user's text files into a corpus."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from gramloom.errors import InputError
from gramloom.runtime.arrays import Ids
from gramloom.text.files import Source, corpus_files, source_name
from gramloom.text.passages import Passage
from gramloom.text.reading import TextReader
from gramloom.text.vocabulary import BOUNDARY
from gramloom.text.word_index import Tokens, split_words
from gramloom_trainer.corpus.text import MAX_TOKENS, Corpus
from gramloom_trainer.corpus.wrong_modes import why_wrong_mode

_JUDGED_PASSAGES = 3


@dataclass(frozen=True)
class Reader(TextReader):
    """Reads the text that a model is trained or tuned on."""

    def passages(self, sources: Iterable[Source]) -> Iterator[Passage]:
        """The first of them also show whether the text mode suits the text."""
        passages = super().passages(sources)
        for passage in islice(passages, _JUDGED_PASSAGES):
            yield passage
            if message := why_wrong_mode(passage.sentences, self.normalization):
                self.warn(message)
                break
        yield from passages

    def read(self, sources: Source | Iterable[Source], number: Callable[[Tokens], Ids], role: str) -> Corpus:
        """`number` gives each token its id, and `role` names the text in errors."""
        files = corpus_files(sources, self.warn)
        ids, opens = bytearray(np.int32(BOUNDARY).tobytes()), []
        for passage in self.passages(files):
            ids += number(split_words(self.normalization.encode(passage.sentences))).data
            opens.append(np.array(passage.opens_document))
            if len(ids) > 4 * MAX_TOKENS:
                raise InputError(f"the {role} has more than {MAX_TOKENS:,} tokens, the most that one model can hold")
        corpus = Corpus(np.frombuffer(ids, np.int32), np.concatenate([np.zeros(0, np.bool_), *opens]))
        if not corpus.words:
            names = ", ".join(map(source_name, files[:3])) + (", ..." if len(files) > 3 else "")
            raise InputError(f"the {role} is empty: there are no words in {names or 'it'}")
        return corpus
