import pytest

import symbolic_polling as polling

TIME = '{ distribution = "exponential", mean = 1 }'


@pytest.fixture
def pair():
    """The example in Section 6 of Boon, Adan and Boxma, with a choice of discipline."""

    def build(discipline="gated", service=None, **first):
        time = polling.Exponential(1)
        queues = [
            polling.Queue(0.6, service or time, time, **first),
            polling.Queue(0.2, time, time),
        ]
        return polling.Model(queues, discipline)

    return build


@pytest.fixture
def model_file(tmp_path):
    path = tmp_path / "model.toml"
    queues = (
        f"[[queue]]\narrival_rate = {rate}\nservice = {TIME}\nswitchover = {TIME}\n"
        for rate in (0.6, 0.2)
    )
    path.write_text('discipline = "gated"\n' + "".join(queues))
    return str(path)
