import pytest

from bench.gpu.replay import Recording
from sana_gpu.model.example import make_example
from tests.cases import needs_native


@pytest.fixture
def recording(tmp_path):
    for name, text in make_example(100).files().items():
        (tmp_path / name).write_text(text)
    files = [str(tmp_path / name) for name in ("a.el", "b.el")]
    return Recording.of(files, chains=4, steps=2000, seed=1)


@needs_native
def test_a_playback_takes_the_kernels_time_and_gives_the_same_answer(recording):
    assert recording.seconds(0.5) > 0.5


@needs_native
def test_a_playback_of_another_run_is_refused(recording):
    recording.launches.reverse()
    with pytest.raises(AssertionError, match="left the recording"):
        recording.seconds(0.01)
