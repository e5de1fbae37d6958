"""Recognise speech with pocketsphinx, and let a running gramloom service choose among its hypotheses.

    pip install pocketsphinx
    gramloom serve model.glm &
    python examples/rescore_pocketsphinx.py first.wav second.wav

The files are the utterances of one recording, in order: 16 kHz, 16-bit, mono.
"""

import argparse
import math
import sys
import uuid
import wave
from itertools import islice

from pocketsphinx import Decoder

from gramloom_service import Client, ServiceError

HYPOTHESES = 100
SAMPLE_RATE = 16_000
# pocketsphinx's score holds its own language model at a weight near 10, where an end-to-end recogniser's has 1.
# Weights from `gramloom tune-rescoring` are better still: give them to `gramloom serve --weights`, and send none.
WEIGHTS = {"acoustic": 0.1}
# The n-best list comes from a rougher search than pocketsphinx's own result, often lacks that result, and is scored on
# another scale. So the result gets the list's best score and this much more: the model must clearly prefer another.
HEAD_START = 20.0


def read_audio(path: str) -> bytes:
    with wave.open(path) as audio:
        if (audio.getframerate(), audio.getsampwidth(), audio.getnchannels()) != (SAMPLE_RATE, 2, 1):
            sys.exit(f"{path} is not 16 kHz, 16-bit mono. Convert it: sox {path} -r 16000 -b 16 -c 1 out.wav")
        return audio.readframes(audio.getnframes())


def recognise(decoder: Decoder, audio: bytes) -> list[dict[str, str | float]]:
    """pocketsphinx's own result, then its n-best list. Scores are natural logs; it reports their 1024th root."""
    decoder.start_utt()
    decoder.process_raw(audio, full_utt=True)
    decoder.end_utt()
    paths = [path for path in islice(decoder.nbest() or (), HYPOTHESES) if path and path.score > 0]
    scores = [1024 * math.log(path.score) for path in paths]
    result = decoder.hyp()
    first_pass = {"text": result.hypstr if result else "", "acoustic": max(scores, default=0.0) + HEAD_START}
    return [first_pass, *({"text": path.hypstr, "acoustic": score} for path, score in zip(paths, scores, strict=True))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("audio", nargs="+", help="WAV files")
    parser.add_argument("--url", default="http://127.0.0.1:8000", help="the service")
    arguments = parser.parse_args()
    decoder = Decoder(samprate=SAMPLE_RATE, loglevel="FATAL")
    document = uuid.uuid4().hex
    with Client(arguments.url) as client:
        for path in arguments.audio:
            hypotheses = recognise(decoder, read_audio(path))
            best = client.rescore(hypotheses, weights=WEIGHTS, document=document, append=True).hypotheses[0]
            print(f"{path}\n  first pass: {hypotheses[0]['text']}\n  rescored:   {best.text}")
        client.delete_document(document)


if __name__ == "__main__":
    try:
        main()
    except (ServiceError, OSError, wave.Error) as error:
        sys.exit(f"error: {error}")
