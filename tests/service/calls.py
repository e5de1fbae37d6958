"""Short forms of the requests and checks that many tests make."""

from prometheus_client.parser import text_string_to_metric_families


def ok(response):
    assert response.status_code == 200, response.text
    return response.json()


def post(api, route, **body):
    return ok(api.post(f"/v1/{route}", json=body))


def logprob(api, sentence, **fields):
    return post(api, "score", sentences=[sentence], **fields)["sentences"][0]["logprob"]


def put(api, document, utterance, text):
    return ok(api.put(f"/v1/documents/{document}/utterances/{utterance}", json={"text": text}))


def held(api, document):
    return [(entry["utterance"], entry["text"]) for entry in ok(api.get(f"/v1/documents/{document}"))["utterances"]]


def problem(response, status):
    """The body, once it is known to be a problem document of this status."""
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    body = response.json()
    assert body["status"] == status
    assert body["title"]
    assert body["detail"]
    return body


def logprob_after(model, earlier, sentence):
    """What the library gives after these sentences."""
    document = model.document()
    document.append(earlier)
    return model.score([sentence], document=document)[0].logprob


def metric(api, name, **labels):
    """The sum of the samples that have these labels."""
    families = text_string_to_metric_families(api.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples if sample.name == name]
    return sum(sample.value for sample in samples if labels.items() <= sample.labels.items())


def replace_file(path, content):
    """By rename, as the deployment page says to."""
    temporary = path.with_suffix(".new")
    temporary.write_bytes(content)
    temporary.replace(path)


def listed(store, document, *, delete=False):
    """The pairs of id and text that a store holds, read a page at a time."""
    pages = [store.listing(document, delete=delete)]
    while not pages[-1].last:
        pages.append(store.listing(document, pages[-1].end, delete=delete))
    return [utterance for page in pages for utterance in page.utterances]


def read(store, document, *arguments, **options):
    """A page's start, texts, end and total."""
    page = store.read(document, *arguments, **options)
    return page.start, [text for _, text in page.utterances], page.end, page.total
