"""Latent semantic analysis (Bellegarda, 2000): word vectors from the SVD of a matrix of words by passages."""

import numpy as np
from scipy.linalg import qr, svd
from scipy.sparse import csr_array

from gramloom.neural.word_rows import WordRows
from gramloom.runtime.arrays import Floats32, Ids

_PASSAGE_TOKENS, _MOST_PASSAGES = 200, 10_000
_POWER_ITERATIONS, _SPARE_RANK = 2, 16
_TOKEN_BYTES, _COPIES_OF_VECTORS = 50, 5


def lsa_bytes(tokens: int, rows: int, width: int) -> int:
    """The memory that `lsa_vectors` takes, at most."""
    vectors = 4 * rows * (width + _SPARE_RANK)
    return _TOKEN_BYTES * min(tokens, _PASSAGE_TOKENS * _MOST_PASSAGES) + _COPIES_OF_VECTORS * vectors


def lsa_vectors(ids: Ids, rows: WordRows, width: int, random: np.random.Generator) -> Floats32:
    """[row, width], each of length 1 or 0. The matrix holds log(1 + count) x inverse document frequency."""
    passages = ids[: len(ids) // _PASSAGE_TOKENS * _PASSAGE_TOKENS].reshape(-1, _PASSAGE_TOKENS)
    passages = rows.of_word[passages[:: -(-len(passages) // _MOST_PASSAGES)]]
    places = passages.ravel(), np.repeat(np.arange(len(passages)), _PASSAGE_TOKENS)
    matrix = csr_array((np.ones(passages.size, np.float32), places), shape=(len(rows.classes), len(passages)))
    passages_with = np.diff(matrix.indptr)
    rarity = np.log((len(passages) + 1) / np.maximum(passages_with, 1))
    matrix.data = (np.log1p(matrix.data) * np.repeat(rarity, passages_with)).astype(np.float32)
    scaled = _truncated_svd(matrix, width, random)
    vectors = np.zeros((len(rows.classes), width), np.float32)
    vectors[:, : scaled.shape[1]] = scaled / np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True), 1e-6)
    return vectors


def _truncated_svd(matrix: csr_array, rank: int, random: np.random.Generator) -> Floats32:
    """U S for at most `rank` of the largest singular values, by the randomised method of Halko and others (2011)."""
    basis = random.standard_normal((matrix.shape[1], rank + _SPARE_RANK), np.float32)
    for _ in range(1 + _POWER_ITERATIONS):
        basis = qr(matrix.T @ (matrix @ basis), mode="economic")[0]
    projected = matrix @ basis
    scaled: Floats32 = projected @ svd(projected, full_matrices=False)[2][:rank].T
    return scaled
