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


def read_audio(path: str) -> bytes:
    with wave.open(path) as audio:
        if (audio.getframerate(), audio.getsampwidth(), audio.getnchannels()) != (SAMPLE_RATE, 2, 1):
            sys.exit(f"{path} is not 16 kHz, 16-bit mono. Convert it: sox {path} -r 16000 -b 16 -c 1 out.wav")
        return audio.readframes(audio.getnframes())


def recognise(decoder: Decoder, audio: bytes) -> list[dict[str, str | float]]:
    """The n-best list, with scores as natural logs. pocketsphinx reports their 1024th root."""
    decoder.start_utt()
    decoder.process_raw(audio, full_utt=True)
    decoder.end_utt()
    paths = islice(decoder.nbest() or (), HYPOTHESES)
    hypotheses = [{"text": path.hypstr, "acoustic": 1024 * math.log(path.score)} for path in paths if path]
    return hypotheses or [{"text": "", "acoustic": 0.0}]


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
            first_pass = max(hypotheses, key=lambda hypothesis: hypothesis["acoustic"])
            print(f"{path}\n  first pass: {first_pass['text']}\n  rescored:   {best.text}")
        client.delete_document(document)


if __name__ == "__main__":
    try:
        main()
    except (ServiceError, OSError, wave.Error) as error:
        sys.exit(f"error: {error}")
