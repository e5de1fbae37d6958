import pytest

from tests.made_up_text import made_up_documents, write_documents


@pytest.fixture(scope="session")
def small_corpus(tmp_path_factory):
    """About 7,000 words."""
    return write_documents(tmp_path_factory.mktemp("comparison") / "small.txt", made_up_documents(40, 25))


@pytest.fixture(scope="session")
def unseen_text(small_corpus):
    """Has one unknown word."""
    return write_documents(small_corpus.with_name("unseen.txt"), [*made_up_documents(5, 25, seed=1), ["the zebra"]])
