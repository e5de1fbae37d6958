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
from gramloom_trainer.resources.blocks import Join, in_memory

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

    def read(
        self, sources: Source | Iterable[Source], number: Callable[[Tokens], Ids], role: str, join: Join = in_memory
    ) -> Corpus:
        """`number` gives each token its id, `role` names the text in errors, and `join` stores the ids."""
        files, opens = corpus_files(sources, self.warn), bytearray()

        def pieces() -> Iterator[Ids]:
            yield np.full(1, BOUNDARY, np.int32)
            tokens = 1
            for passage in self.passages(files):
                yield (ids := number(split_words(self.normalization.encode(passage.sentences))))
                opens.extend(passage.opens_document)
                if (tokens := tokens + len(ids)) > MAX_TOKENS:
                    raise InputError(
                        f"the {role} has more than {MAX_TOKENS:,} tokens, the most that one model can hold"
                    )

        corpus = Corpus(join(pieces()), np.frombuffer(opens, np.bool_), join)
        if not corpus.words:
            names = ", ".join(map(source_name, files[:3])) + (", ..." if len(files) > 3 else "")
            raise InputError(f"the {role} is empty: there are no words in {names or 'it'}")
        return corpus
