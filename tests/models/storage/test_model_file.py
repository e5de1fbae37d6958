"""A model file is checked before any compiled loop reads it, and each kind of fault is named."""

import gzip
import os
import random
import struct

import pytest

import gramloom
from gramloom.storage.container import FORMAT_VERSION, read_container, write_container
from gramloom.text.recognition import MODEL_MAGIC

SENTENCES = ["the ship steers a crew", "unheard"]


@pytest.fixture(scope="module")
def whole(composite, tmp_path_factory):
    path = tmp_path_factory.mktemp("whole") / "whole.glm"
    composite.save(path)
    return path.read_bytes()


@pytest.fixture
def refusal(tmp_path):
    def load(data):
        path = tmp_path / "faulty.glm"
        path.write_bytes(data)
        with pytest.raises(gramloom.ModelFileError, match=r"faulty\.glm") as caught:
            gramloom.load(path)
        return str(caught.value).replace(str(tmp_path), "")

    return load


def test_saving_a_loaded_model_gives_the_same_bytes(model, model_path, tmp_path):
    model.save(tmp_path / "copy.glm")
    assert (tmp_path / "copy.glm").read_bytes() == model_path.read_bytes()
    assert gramloom.load(tmp_path / "copy.glm").checksum == model.checksum


def test_a_loaded_model_outlives_the_replacing_of_its_file(model, composite, tmp_path):
    model.save(tmp_path / "model.glm")
    loaded = gramloom.load(tmp_path / "model.glm")
    composite.save(tmp_path / "model.glm")
    assert loaded.score(SENTENCES) == model.score(SENTENCES)
    assert gramloom.load(tmp_path / "model.glm").score(SENTENCES) == composite.score(SENTENCES)
    assert os.listdir(tmp_path) == ["model.glm"]


def test_a_missing_file_a_folder_an_empty_file_and_text_are_told_apart(refusal, tmp_path):
    with pytest.raises(gramloom.ModelFileError, match="does not exist"):
        gramloom.load(tmp_path / "absent.glm")
    with pytest.raises(gramloom.ModelFileError, match=r"directory|folder"):
        gramloom.load(tmp_path)
    assert "is empty" in refusal(b"")
    assert "model" in refusal(b"the ship steers\n")


def test_a_compressed_model_file_is_named_as_one(refusal, whole):
    assert "compressed" in refusal(gzip.compress(whole))


def test_a_truncated_file_is_called_truncated(refusal, whole):
    for size in (1, len(MODEL_MAGIC), 63, 64, len(whole) // 2, len(whole) - 1):
        assert "truncated" in refusal(whole[:size])


def test_a_damaged_file_is_called_damaged(refusal, whole):
    middle = len(whole) // 2
    assert "damaged" in refusal(whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :])
    assert "damaged" in refusal(whole + b"\n")


def test_a_newer_file_asks_for_an_upgrade(refusal, whole):
    start = len(MODEL_MAGIC)
    message = refusal(whole[:start] + struct.pack("<I", FORMAT_VERSION + 1) + whole[start + 4 :])
    assert "newer" in message
    assert "Upgrade" in message


@pytest.mark.parametrize(
    "change",
    [
        lambda entry: entry.update(type="neural"),
        lambda entry: entry["fields"].update(pruned=True),
        lambda entry: entry["fields"].update(smoothing="witten-bell"),
    ],
    ids=["type", "field", "smoothing"],
)
def test_a_file_with_something_that_a_later_release_added_asks_for_an_upgrade(change, refusal, whole, tmp_path):
    (tmp_path / "whole.glm").write_bytes(whole)
    with (tmp_path / "whole.glm").open("rb") as file:
        container = read_container(file, "whole.glm")

    def describe(store):
        for entry in container.manifest["objects"]:
            for value in entry["fields"].values():
                if isinstance(value, dict) and "array" in value:
                    value["array"] = store(container.array(value["array"]))
        change(next(entry for entry in container.manifest["objects"] if entry["type"] == "table"))
        return container.manifest

    with (tmp_path / "later.glm").open("wb") as file:
        write_container(file, describe)
    assert "Upgrade" in refusal((tmp_path / "later.glm").read_bytes())


def test_a_change_to_any_byte_of_the_header_is_refused(refusal, whole):
    for at in range(64):
        assert refusal(whole[:at] + bytes([whole[at] ^ 0x10]) + whole[at + 1 :])


def test_seeded_damage_is_always_refused(refusal, whole):
    chance = random.Random(0)
    for _ in range(200):
        at, size = chance.randrange(len(whole)), chance.choice([1, 4, 512])
        patch = chance.choice([b"", bytes(size), chance.randbytes(size), whole[at : at + size] * 2])
        if (damaged := whole[:at] + patch + whole[at + size :]) != whole:
            assert refusal(damaged)
