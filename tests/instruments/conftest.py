import pytest

from twin.instruments.emulators.line import Line


@pytest.fixture
def messages(monkeypatch):
    """Every line of text that the emulators are sent."""
    heard, original = [], Line.messages

    async def recorded(*arguments):
        async for message in original(*arguments):
            heard.append(message)
            yield message

    monkeypatch.setattr(Line, "messages", recorded)
    return heard
