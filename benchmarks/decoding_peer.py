"""pyctcdecode and ctc-beam-decoder, for `benchmarks.decoding`. It runs in the peers' own environment.

The first line of input is JSON with the labels, the KenLM file and its words. Each further line names a package, a
beam, a .npz file and some of its utterances, and is answered with their texts and the CPU time that decoding took.
"""

import json
import sys
import time
from functools import cache
from importlib import import_module

import numpy as np

ALPHA, BETA = 0.7, 1.5
"""The best of about ten settings on these utterances."""


def main() -> None:
    setup = json.loads(sys.stdin.readline())

    @cache
    def decoder_of(package: str):
        build = import_module(package).build_ctcdecoder
        return build(setup["labels"], setup["kenlm"], setup["words"], alpha=ALPHA, beta=BETA)

    for line in sys.stdin:
        package, beam, archive, names = json.loads(line)
        decoder, emissions = decoder_of(package), np.load(archive)
        arrays = [emissions[name].astype(np.float32) for name in names]
        start = time.process_time()
        texts = [decoder.decode(array, beam_width=beam) for array in arrays]
        print(json.dumps([texts, time.process_time() - start]), flush=True)


if __name__ == "__main__":
    main()
