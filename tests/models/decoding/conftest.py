import pytest

from tests.made_up_speech import LETTERS


@pytest.fixture(scope="session")
def decoder(model):
    return model.decoder(LETTERS)
