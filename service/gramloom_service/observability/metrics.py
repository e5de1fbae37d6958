"""Prometheus metrics. Each worker counts in its own memory, and a scrape sums them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, Metric, generate_latest

MEDIA_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)


class Metrics:
    def __init__(self) -> None:
        registry = self._registry = CollectorRegistry()
        self._requests = Counter(
            "gramloom_requests", "Requests answered.", ["method", "route", "status"], registry=registry
        )
        self._seconds = Histogram(
            "gramloom_request_duration_seconds", "Time to answer.", ["route"], buckets=_BUCKETS, registry=registry
        )
        reads = Counter(
            "gramloom_document_reads", "Uses of a document, by the state that was found.", ["state"], registry=registry
        )
        self._reads = {state: reads.labels(state) for state in ("warm", "behind", "replayed")}
        self.reloads = Counter("gramloom_reloads", "Reloads asked for.", ["model", "outcome"], registry=registry)
        self.in_progress = self._gauge("gramloom_requests_in_progress", "Requests to /v1 not yet answered.")
        self.cache_bytes = self._gauge("gramloom_document_cache_bytes", "Memory that warm documents take.")
        self.store_failing = self._gauge("gramloom_store_failing", "Workers that cannot read or write the store.")
        self._models = self._gauge("gramloom_model_workers", "Workers that serve this file.", "model", "checksum")
        self._shown_models: Mapping[str, str] = {}
        self._series: dict[tuple[str, str, int], tuple[Counter, Histogram]] = {}

    def count_request(self, method: str, route: str, status: int, seconds: float) -> None:
        key = (method, route, status)
        if (series := self._series.get(key)) is None:
            series = self._series[key] = (self._requests.labels(*key), self._seconds.labels(route))
        series[0].inc()
        series[1].observe(seconds)

    def count_read(self, state: str) -> None:
        self._reads[state].inc()

    def show_models(self, checksums: Mapping[str, str]) -> None:
        for labels in self._shown_models.items() - checksums.items():
            self._models.labels(*labels).set(0)
        for labels in checksums.items() - self._shown_models.items():
            self._models.labels(*labels).set(1)
        self._shown_models = checksums

    def collect(self) -> list[Metric]:
        families = list(self._registry.collect())
        for family in families:  # the times at which series were made cannot be summed
            family.samples = [sample for sample in family.samples if not sample.name.endswith("_created")]
        return families

    def _gauge(self, name: str, description: str, *labels: str) -> Gauge:
        return Gauge(name, description, labels, registry=self._registry)


def summed(families: Iterable[Metric]) -> list[Metric]:
    """Add up the samples that have the same name and labels."""
    totals: dict[str, Metric] = {}
    values: defaultdict[tuple[str, str, tuple[tuple[str, str], ...]], float] = defaultdict(float)
    for family in families:
        totals.setdefault(family.name, Metric(family.name, family.documentation, family.type))
        for sample in family.samples:
            values[family.name, sample.name, tuple(sample.labels.items())] += sample.value
    for (family_name, name, labels), value in values.items():
        totals[family_name].add_sample(name, dict(labels), value)
    return list(totals.values())


class _Collected(NamedTuple):
    families: list[Metric]

    def collect(self) -> list[Metric]:
        return self.families


def exposition(families: list[Metric]) -> bytes:
    """In the text format that Prometheus reads."""
    return generate_latest(_Collected(families))
