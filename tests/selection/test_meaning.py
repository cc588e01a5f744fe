"""Texts compared by a sentence encoder."""

import json
from pathlib import Path

import numpy as np
import pytest

from dgmds.errors import InputError
from dgmds.selection import embeddings, select
from dgmds.text import encoder

MODEL = "Xenova/all-MiniLM-L6-v2"
TEXTS = [
    "The kitten is sleeping.", "A young cat takes a nap.", "Taxes will rise next year.",
    "The government plans a higher levy on incomes.",
]  # fmt: skip


@pytest.fixture(scope="module")
def model():
    try:
        encoder.embed(["Is it there?"], MODEL)
    except InputError as error:
        pytest.skip(str(error))
    return MODEL


@pytest.fixture
def folder(model, tmp_path):
    """The model as a folder without any settings."""
    from huggingface_hub import hf_hub_download

    for name in "onnx/model.onnx", "tokenizer.json":
        (tmp_path / Path(name).name).symlink_to(hf_hub_download(model, name))
    return tmp_path


def test_meaning_joins_what_words_do_not(model):
    stages = set()
    found = select(TEXTS, similarity=0.35, model=model, progress=lambda stage, _: stages.add(stage))
    assert found.stands_for == [2, 2] and "embedding" in stages
    assert select(TEXTS, similarity=0.35).size == 4


def test_the_vectors_are_those_on_the_models_card(model):
    vectors = encoder.embed(["This is an example sentence", "Each sentence is converted"], model)
    card = np.array([[0.0459, 0.0733, 0.0540], [0.0819, 0.1076, -0.0132]])  # of 8-bit weights
    assert vectors.shape == (2, 384) and vectors[:, :3] == pytest.approx(card, abs=0.03)


def test_a_vector_does_not_depend_on_its_batch(model):
    texts = [*TEXTS, "", "long " * 900]
    alone = np.vstack([encoder.embed([text], model) for text in texts])
    assert encoder.embed(texts, model) == pytest.approx(alone, abs=1e-5)


@pytest.mark.parametrize("mode", ["cls_token", "mean_tokens", "max_tokens"])
def test_a_folder_is_pooled_as_it_says(folder, mode):
    (folder / "1_Pooling").mkdir()
    (folder / "1_Pooling/config.json").write_text(json.dumps({f"pooling_mode_{mode}": True}))
    found = encoder.embed(["a cat"], folder)[0]

    import onnxruntime

    ids = np.array([[101, 1037, 4937, 102]])  # [CLS] a cat [SEP]
    inputs = {"input_ids": ids, "attention_mask": 0 * ids + 1, "token_type_ids": 0 * ids}
    tokens = onnxruntime.InferenceSession(folder / "model.onnx").run(None, inputs)[0][0]
    pooled = {"cls_token": tokens[0], "mean_tokens": tokens.mean(0), "max_tokens": tokens.max(0)}
    assert found == pytest.approx(pooled[mode] / np.linalg.norm(pooled[mode]), abs=1e-5)


def test_a_folder_that_is_no_model_is_explained(model, tmp_path):
    with pytest.raises(InputError, match=r"no onnx/model\.onnx or model\.onnx is in the folder"):
        encoder.embed(TEXTS, tmp_path)
    (tmp_path / "model.onnx").write_text("not a model")
    with pytest.raises(InputError, match="cannot load the model"):
        encoder.embed(TEXTS, tmp_path)


def test_without_the_extra_the_install_command_is_given(monkeypatch):
    monkeypatch.setattr(encoder, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r'pip install "\.\[encoder\]"'):
        select(TEXTS, similarity=0.5, model=MODEL)


@pytest.fixture
def embedded(monkeypatch):
    """Stands in for a model, and lists the texts that it was given."""
    given = []

    def embed(texts, *_):
        given.extend(texts)
        return np.array([["cat" in text or "kitten" in text, 0.1] for text in texts], np.float32)

    monkeypatch.setattr(embeddings, "embed", embed)
    monkeypatch.setattr(embeddings, "fingerprint", lambda model: f"the weights of {model}")
    return given


@pytest.mark.parametrize("name", ["saved.parquet", "saved.arrow", "saved.npy"])
def test_saved_embeddings_can_be_the_items(embedded, tmp_path, name):
    first = select(TEXTS, similarity=0.9, model="a/model", save_embeddings=tmp_path / name)
    again = select(tmp_path / name, similarity=0.9)
    assert again.table() == first.table() and first.size == 2
    assert (TEXTS[0] in again.to_html()) == (name != "saved.npy")


@pytest.mark.parametrize(("version", "probed"), [(1, TEXTS[:3]), (2, [])], ids=["v1", "v2"])
def test_only_new_texts_are_embedded_unless_the_model_is_another(
    embedded, tmp_path, version, probed
):
    path = tmp_path / "saved.arrow"
    path.write_bytes((Path(__file__).parent / f"data/embeddings-v{version}.arrow").read_bytes())
    assert select(path, similarity=0.9).stands_for == [2, 1]
    select(TEXTS, similarity=0.9, model="a/model", save_embeddings=path)
    assert embedded == probed + TEXTS[3:]
    embedded.clear()
    select(TEXTS, similarity=0.9, model="another/model", save_embeddings=path)
    assert embedded == TEXTS


def test_version_1_is_not_mixed_with_the_vectors_of_changed_weights(
    embedded, tmp_path, monkeypatch
):
    path = tmp_path / "saved.arrow"
    path.write_bytes((Path(__file__).parent / "data/embeddings-v1.arrow").read_bytes())
    monkeypatch.setattr(embeddings, "embed", lambda texts, *_: np.ones((len(texts), 2), "f4"))
    assert select(TEXTS, similarity=0.99, model="a/model", save_embeddings=path).size == 1
