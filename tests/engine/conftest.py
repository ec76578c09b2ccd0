import functools

import pytest

import mcsim
from mcsim.engine.journal import Journal


@pytest.fixture(scope="session")
def reference(tmp_path_factory):
    """Return the path of a study's uninterrupted result on one worker."""

    @functools.cache
    def run(study, *settings):
        path = tmp_path_factory.mktemp("reference") / "result.h5"
        return mcsim.run(mcsim.load_study(study, dict(settings)), path, workers=1).path

    return lambda study, **settings: run(study, *settings.items())


@pytest.fixture
def stored_spans(monkeypatch):
    """List the spans that runs in this process simulate and store."""
    spans, append = [], Journal.append

    def noting(journal, span, output):
        spans.append(span)
        return append(journal, span, output)

    monkeypatch.setattr(Journal, "append", noting)
    return spans


@pytest.fixture
def tiny_tasks(monkeypatch):
    """Cut work as finely as the engine can, so that even a small study is shared out."""
    monkeypatch.setattr("mcsim.engine.planner._TASK_BYTES", 1)
