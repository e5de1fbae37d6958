"""Recognise speech with wav2vec2, with a gramloom model inside the search.

    pip install torch transformers soundfile
    gramloom train corpus.txt --text prose --lowercase -o model.glm
    python examples/decode_wav2vec2.py model.glm first.flac second.flac

The files are the utterances of one recording, in order, so each is decoded after the text of those before it.
"""

import argparse

import numpy as np
import soundfile
import torch
from scipy.signal import resample_poly
from transformers import Wav2Vec2ForCTC, Wav2Vec2Processor

import gramloom

SAMPLE_RATE = 16_000


def read_audio(path: str) -> np.ndarray:
    samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
    return resample_poly(samples.mean(axis=1), SAMPLE_RATE, rate)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", help="a gramloom model or an ARPA file")
    parser.add_argument("audio", nargs="+")
    parser.add_argument("--recogniser", default="facebook/wav2vec2-base-960h")
    parser.add_argument("--hot-word", action="append", default=[], help="a phrase to expect; repeatable")
    arguments = parser.parse_args()

    processor = Wav2Vec2Processor.from_pretrained(arguments.recogniser)
    recogniser = Wav2Vec2ForCTC.from_pretrained(arguments.recogniser).eval()
    frame_seconds = recogniser.config.inputs_to_logits_ratio / SAMPLE_RATE

    model = gramloom.load(arguments.model)
    decoder, document = model.decoder(processor.tokenizer.get_vocab()), model.document()
    hot_words = dict.fromkeys(arguments.hot_word, 5.0)

    for path in arguments.audio:
        inputs = processor(read_audio(path), sampling_rate=SAMPLE_RATE, return_tensors="pt")
        with torch.inference_mode():
            logits = recogniser(inputs.input_values).logits
        best = decoder.decode(logits, document=document, append=True, hot_words=hot_words).best
        print(path)
        print(f"  greedy:  {processor.batch_decode(logits.argmax(dim=-1))[0].lower()}")
        print(f"  decoded: {best.text}")
        if best.words:
            start, end = best.words[0].first_frame * frame_seconds, (best.words[-1].last_frame + 1) * frame_seconds
            print(f"  speech from {start:.2f} s to {end:.2f} s")


if __name__ == "__main__":
    main()
