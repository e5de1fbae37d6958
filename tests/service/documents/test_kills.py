"""Acknowledged appends survive SIGKILL."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from gramloom_service import Client
from tests.service.calls import logprob
from tests.service.servers import Server, wait_until

CLIENTS, APPENDS = 4, 40


def test_each_append_counts_once_through_a_kill_and_scores_as_in_a_calm_run(
    store_url, model_path, api, document, sentences, tmp_path, monkeypatch
):
    monkeypatch.setattr("gramloom_service.client._LONGEST_PAUSE_SECONDS", 0.2)
    acknowledged, killed = {}, threading.Event()

    def speak(client, speaker):
        for number in range(APPENDS):
            if number == APPENDS - 1:
                killed.wait(120)
            text, name = sentences[(speaker + number) % 7], f"{speaker}-{number}"
            place = {"document": document, "utterance": name, "append": True}
            if number % 2:
                acknowledged[name] = client.score([text], **place).sentences[0].logprob
            else:
                acknowledged[name] = client.rescore([text], **place).hypotheses[0].features["model"]

    with (
        Server(model_path, "--store", store_url, folder=tmp_path) as server,
        Client(server.url, retries=500) as client,
        ThreadPoolExecutor(CLIENTS) as pool,
    ):
        speakers = [pool.submit(speak, client, speaker) for speaker in range(CLIENTS)]
        wait_until(lambda: len(acknowledged) >= 20, "appends are under way")
        server.kill()
        killed.set()
        server.start()
        for speaker in speakers:
            speaker.result()
        stored = client.document(document).utterances

    assert len(stored) == CLIENTS * APPENDS
    for speaker in range(CLIENTS):
        names = [entry.utterance for entry in stored if entry.utterance.startswith(f"{speaker}-")]
        assert names == [f"{speaker}-{number}" for number in range(APPENDS)]
    calm = {entry.utterance: logprob(api, entry.text, document=document, append=True) for entry in stored}
    assert acknowledged == pytest.approx(calm)
