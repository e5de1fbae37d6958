"""Recognise speech with Whisper, and let a running gramloom service choose among its beams.

    pip install torch transformers soundfile
    gramloom train corpus.txt --text prose --lowercase -o model.glm
    gramloom serve model.glm &
    python examples/rescore_whisper.py first.wav second.wav

The files are the utterances of one recording, in order, each at most 30 seconds. Whisper writes capitals and
punctuation, which a model trained with `--text prose --lowercase` ignores. The winner comes back as Whisper wrote it.
"""

import argparse
import sys
import uuid

import numpy as np
import soundfile
from scipy.signal import resample_poly
from transformers import GenerationMixin, WhisperForConditionalGeneration, WhisperProcessor

from gramloom_service import Client, ServiceError

BEAMS = 10
SAMPLE_RATE = 16_000
LONGEST_SECONDS = 30
PROMPT = "<|startoftranscript|><|en|><|transcribe|><|notimestamps|>"


def read_audio(path: str) -> np.ndarray:
    samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
    if len(samples) > LONGEST_SECONDS * rate:
        sys.exit(f"{path} is longer than {LONGEST_SECONDS} seconds. Cut it into utterances first.")
    return resample_poly(samples.mean(axis=1), SAMPLE_RATE, rate)


def recognise(
    whisper: WhisperForConditionalGeneration, processor: WhisperProcessor, audio: np.ndarray
) -> list[dict[str, str | float]]:
    """Every beam, Whisper's own choice first, with the natural log of its probability."""
    # Whisper's own `generate` keeps only the best beam, so this calls the general one.
    output = GenerationMixin.generate(
        whisper,
        processor(audio, sampling_rate=SAMPLE_RATE, return_tensors="pt").input_features,
        decoder_input_ids=processor.tokenizer(PROMPT, add_special_tokens=False, return_tensors="pt").input_ids,
        num_beams=BEAMS,
        num_return_sequences=BEAMS,
        length_penalty=1.0,
        output_scores=True,
        return_dict_in_generate=True,
    )
    texts = processor.batch_decode(output.sequences, skip_special_tokens=True)
    # A beam's score is its mean over the tokens that it generated.
    scores = output.sequences_scores * (output.beam_indices >= 0).sum(dim=1)
    return [{"text": text.strip(), "acoustic": score} for text, score in zip(texts, scores.tolist(), strict=True)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("audio", nargs="+", help="WAV or FLAC files")
    parser.add_argument("--url", default="http://127.0.0.1:8000", help="the service")
    parser.add_argument("--whisper", default="openai/whisper-tiny", help="a multilingual Whisper model")
    arguments = parser.parse_args()
    processor = WhisperProcessor.from_pretrained(arguments.whisper)
    whisper = WhisperForConditionalGeneration.from_pretrained(arguments.whisper)
    document = uuid.uuid4().hex
    with Client(arguments.url) as client:
        for path in arguments.audio:
            hypotheses = recognise(whisper, processor, read_audio(path))
            best = client.rescore(hypotheses, document=document, append=True).hypotheses[0]
            print(f"{path}\n  first pass: {hypotheses[0]['text']}\n  rescored:   {best.text}")
        client.delete_document(document)


if __name__ == "__main__":
    try:
        main()
    except (ServiceError, soundfile.LibsndfileError) as error:
        sys.exit(f"error: {error}")
