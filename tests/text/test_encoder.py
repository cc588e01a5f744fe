"""The encoder on tiny models, whose vectors can be worked out by hand, and on a mock hub."""

import hashlib
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

from dgmds.errors import InputError, InputWarning
from dgmds.selection import select
from dgmds.text import encoder

pytest.importorskip("onnxruntime")
constants = pytest.importorskip("huggingface_hub.constants")

WORDS = ["?", "cat", "dog", "query", "passage"]
ONE_HOT = np.eye(len(WORDS), dtype=np.float32)
FIRST_TOKEN = {"1_Pooling/config.json": {"pooling_mode_cls_token": True}}


def message(*fields):
    """Protocol buffers, from pairs of a field's number and its value."""

    def varint(n):
        return bytes([n]) if n < 128 else bytes([n & 127 | 128]) + varint(n >> 7)

    def field(number, value):
        if isinstance(value, int):
            return varint(number << 3) + varint(value)
        data = value.encode() if isinstance(value, str) else value
        return varint(number << 3 | 2) + varint(len(data)) + data

    return b"".join(field(*each) for each in fields)


def onnx(tables, external=None):
    """Each output looks the tokens up in a table of its own."""

    def value(name, kind, *shape):
        sizes = message(*((1, message((1 + isinstance(x, str), x))) for x in shape))
        return message((1, name), (2, message((1, message((1, kind), (2, sizes))))))

    graph = [(2, "lookup"), (11, value("input_ids", 7, "texts", "tokens"))]
    for name, table in tables.items():
        beside = [(13, message((1, "location"), (2, external or ""))), (14, 1)]
        data = beside if external else [(9, table.tobytes())]
        graph += [
            (1, message((1, f"{name}.w"), (1, "input_ids"), (2, name), (4, "Gather"))),
            (5, message(*((1, x) for x in table.shape), (2, 1), (8, f"{name}.w"), *data)),
            (12, value(name, 1, "texts", "tokens", table.shape[1])),
        ]
    return message((1, 8), (8, message((2, 13))), (7, message(*graph)))


def model(more=None):
    vocabulary = {word: at for at, word in enumerate(WORDS)}
    files = {
        "onnx/model.onnx": onnx({"last_hidden_state": ONE_HOT}),
        "tokenizer.json": {
            "version": "1.0",
            "added_tokens": [],
            "pre_tokenizer": {"type": "Whitespace"},
            "model": {"type": "WordLevel", "vocab": vocabulary, "unk_token": "?"},
        },
    } | (more or {})
    return {k: v if isinstance(v, bytes) else json.dumps(v).encode() for k, v in files.items()}


def saved(folder, more=None):
    for name, data in model(more).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return folder


def seen(text, model, **how):
    """The words that went into its vector."""
    return [WORDS[at] for at in np.flatnonzero(encoder.embed([text], model, **how)[0])]


class Hub(BaseHTTPRequestHandler):
    def do_HEAD(self):
        name = self.path.split("/", 5)[5]
        data = self.server.files.get(name, b"")
        status = self.server.failing.get(name, self.server.failing.get("*", 200 if data else 404))
        self.send_response(status)
        self.send_header("Content-Length", len(data))
        if status == 200 or (status == 404 and not self.server.is_mirror):
            self.send_header("X-Repo-Commit", "a" * 40)
            self.send_header("ETag", hashlib.sha256(data).hexdigest())
            if status == 404:
                self.send_header("X-Error-Code", "EntryNotFound")
        self.end_headers()
        return data

    def do_GET(self):
        self.wfile.write(self.do_HEAD())

    def log_message(self, *_):
        pass


@pytest.fixture
def hub(tmp_path, monkeypatch):
    server = HTTPServer(("127.0.0.1", 0), Hub)
    server.files, server.failing, server.is_mirror = model(), {}, False
    address = f"http://127.0.0.1:{server.server_port}"
    template = address + "/{repo_id}/resolve/{revision}/{filename}"
    monkeypatch.setattr(constants, "ENDPOINT", address)
    monkeypatch.setattr(constants, "HUGGINGFACE_CO_URL_TEMPLATE", template)
    monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", False)
    monkeypatch.setattr(constants, "HF_HUB_DISABLE_IMPLICIT_TOKEN", True)
    monkeypatch.setattr(constants, "HF_HUB_DISABLE_TELEMETRY", True)
    monkeypatch.setattr(time, "sleep", lambda _: None)  # between the client's retries
    threading.Thread(target=server.serve_forever, args=[0.01]).start()
    encoder._read_model.cache_clear()
    yield server
    encoder._read_model.cache_clear()
    server.shutdown()
    server.server_close()


@pytest.mark.parametrize("status", [403, 429, 500, 503])
def test_an_outage_is_not_a_missing_file(hub, status):
    hub.files, hub.failing = model(FIRST_TOKEN), dict.fromkeys(FIRST_TOKEN, status)
    with pytest.raises(InputError, match=rf"1_Pooling/config.json .*status {status}"):
        seen("cat dog", "a/model")
    hub.failing = {}
    assert seen("cat dog", "a/model") == ["cat"]


@pytest.mark.parametrize("is_mirror", [False, True], ids=["hub", "mirror"])
def test_a_model_that_was_used_once_needs_no_hub(hub, is_mirror):
    hub.is_mirror = is_mirror
    assert seen("cat dog", "a/model") == ["cat", "dog"]
    encoder._read_model.cache_clear()
    hub.failing = {"*": 503}
    assert seen("cat dog", "a/model") == ["cat", "dog"]


def test_offline_mode_says_which_settings_it_does_not_have(hub, monkeypatch):
    from huggingface_hub import hf_hub_download

    for name in hub.files:
        hf_hub_download("a/model", name)
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    with pytest.warns(InputWarning, match="offline.*1_Pooling/config.json"):
        assert seen("cat dog", "a/model") == ["cat", "dog"]


@pytest.mark.parametrize("name", ["model.onnx.data", "model.onnx_data", "w" * 130])
def test_weights_beside_the_graph_are_fetched_by_the_name_that_it_gives(hub, name):
    graph = onnx({"last_hidden_state": ONE_HOT}, external=name)
    hub.files = model({"onnx/model.onnx": graph, f"onnx/{name}": ONE_HOT.tobytes()})
    assert seen("dog", "a/model") == ["dog"]


@pytest.mark.parametrize("name", ["logits", "start_logits", "output_0"])
def test_scores_are_no_embeddings(tmp_path, name):
    more = {"onnx/model.onnx": onnx({name: ONE_HOT}), "config.json": {"hidden_size": 3}}
    with pytest.raises(InputError, match=f"it gives {name}, and no embeddings"):
        seen("cat", saved(tmp_path, more))


def test_hidden_states_are_found_behind_scores(tmp_path):
    graph = onnx({"logits": 1 + ONE_HOT, "hidden": ONE_HOT})
    assert seen("cat", saved(tmp_path, {"onnx/model.onnx": graph})) == ["cat"]


@pytest.mark.parametrize(
    ("default", "role", "added"),
    [
        (None, None, []), ("passage", None, ["passage"]), ("passage", "query", ["query"]),
        (None, "document", ["passage"]),
    ],
)  # fmt: skip
def test_a_models_prompts_are_used(tmp_path, default, role, added):
    config = {"prompts": {"query": "query ", "passage": "passage "}, "default_prompt_name": default}
    saved(tmp_path, {"config_sentence_transformers.json": config})
    assert seen("cat", tmp_path, role=role) == ["cat", *added]
    saved(tmp_path, {"1_Pooling/config.json": {"include_prompt": False}})
    assert seen("cat", tmp_path, role=role) == ["cat"]


def test_prompts_that_only_the_card_states(tmp_path):
    saved(tmp_path, {"README.md": b'Begin every text with "query: " or "passage: ".'})
    assert seen("cat", tmp_path)[1:] == ["cat", "query"]
    assert seen("cat", tmp_path, role="document")[1:] == ["cat", "passage"]


@pytest.mark.parametrize(
    "change",
    [{"onnx/model.onnx": onnx({"last_hidden_state": ONE_HOT[::-1]})}, FIRST_TOKEN],
    ids=["weights", "pooling"],
)
def test_saved_vectors_are_not_mixed_with_those_of_a_changed_model(tmp_path, change):
    how = {"model": saved(tmp_path / "model"), "save_embeddings": tmp_path / "saved.arrow"}
    select(["cat dog", "dog"], similarity=0.99, **how)
    saved(tmp_path / "model", change)
    assert select(["cat dog", "cat  dog", "dog"], similarity=0.99, **how).stands_for == [2, 1]
