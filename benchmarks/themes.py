"""How well `dgmds themes` finds the categories that people gave, and how it scales.

    python -m benchmarks.themes words meaning million
    python -m tests.offline python -m benchmarks.themes coordinator

A text is *right* if it has the category of its theme's quote; a rival quotes the text nearest its
centre. A text in no theme is wrong, and for the NMI all such texts are one group. BERTopic is run
if --bertopic names a Python that has it.
"""

import argparse
import csv
import json
import statistics
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet
from scipy import sparse
from sklearn.cluster import KMeans
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.metrics import normalized_mutual_info_score

import dgmds
from benchmarks import harness
from benchmarks.harness import DGMDS, table
from benchmarks.huge_graphs import _DRIVER
from dgmds.text.analysis import analyse
from dgmds.text.documents import Document
from dgmds.text.encoder import embed
from dgmds.text.subjects.features import Features
from dgmds.text.subjects.model import Units

MODEL = "Xenova/all-MiniLM-L6-v2"
ROWS_A_PART = 25_000

_K_MEANS = """
import csv, sys
from sklearn.cluster import KMeans
from sklearn.feature_extraction.text import TfidfVectorizer
texts = [row["text"] for row in csv.DictReader(open(sys.argv[1], encoding="utf-8"))]
vectors = TfidfVectorizer().fit_transform(texts)
for row in KMeans(77, random_state=0).fit_transform(vectors).argmin(axis=0):
    print(texts[row])
"""
_BERTOPIC = """
import json, sys
import numpy as np
from bertopic import BERTopic
from umap import UMAP
texts, count, seed = json.load(open(sys.argv[1])), int(sys.argv[3]), int(sys.argv[4])
umap = UMAP(n_neighbors=15, n_components=5, min_dist=0.0, metric="cosine", random_state=seed)
model = BERTopic(umap_model=umap, nr_topics=count + 1, language=None)
vectors = np.load(sys.argv[2])
topics, _ = model.fit_transform(texts, vectors)
everyone = model.reduce_outliers(texts, topics, strategy="embeddings", embeddings=vectors)
print(json.dumps([list(map(int, topics)), list(map(int, everyone))]))
"""

Scores = tuple[float, float, float, float]  # right, NMI, in no theme, seconds


def labelled(data: Path, name: str) -> tuple[list[str], np.ndarray]:
    if name == "banking77":
        with (data / "text/banking77.csv").open(encoding="utf-8") as file:
            pairs = [(row["text"], row["category"]) for row in csv.DictReader(file)]
    else:
        items = map(json.loads, (data / "text/opinosis.jsonl").read_text("utf-8").splitlines())
        pairs = [(text, x["id"]) for x in items for text in x["documents"][0].split("\n\n")]
    return [text for text, _ in pairs], np.unique([c for _, c in pairs], return_inverse=True)[1]


def scored(category: np.ndarray, theme: np.ndarray, quotes: np.ndarray, seconds: float) -> Scores:
    right = (category[quotes][theme] == category) & (theme >= 0)
    return right.mean(), normalized_mutual_info_score(category, theme), (theme < 0).mean(), seconds


def nearest_to_centres(vectors: np.ndarray, theme: np.ndarray) -> np.ndarray:
    members = [np.flatnonzero(theme == number) for number in range(theme.max() + 1)]
    return np.array([own[(vectors[own] @ vectors[own].mean(axis=0)).argmax()] for own in members])


def ours(texts: list[str], category: np.ndarray, seed: int, model: str | None) -> Scores:
    began = time.perf_counter()
    found = dgmds.themes(texts, count=int(category.max()) + 1, seed=seed, model=model)
    seconds = time.perf_counter() - began
    theme = found.table()["theme"].fill_null(-1).to_numpy()
    return scored(category, theme, np.array([int(t.quote.document) for t in found.themes]), seconds)


def k_means(vectors: np.ndarray, category: np.ndarray, seed: int) -> Scores:
    began = time.perf_counter()
    theme = KMeans(category.max() + 1, random_state=seed).fit_predict(vectors)
    seconds = time.perf_counter() - began
    return scored(category, theme, nearest_to_centres(vectors, theme), seconds)


def bertopic(
    arguments: argparse.Namespace, texts: list[str], vectors: np.ndarray, category: np.ndarray
) -> Iterator[Sequence[object]]:
    if arguments.bertopic:
        paths = arguments.folder / "texts.json", arguments.folder / "vectors.npy"
        paths[0].write_text(json.dumps(texts))
        np.save(paths[1], vectors)
        run = harness.run([arguments.bertopic, "-c", _BERTOPIC, *paths, category.max() + 1, 0])
        names = "BERTopic", "BERTopic, outliers assigned"
        for name, theme in zip(names, map(np.array, json.loads(run.stdout)), strict=True):
            quotes = nearest_to_centres(vectors, theme)
            yield row(
                f"{name} ({len(quotes)} topics)", [scored(category, theme, quotes, run.seconds)]
            )


def row(name: str, runs: Sequence[Scores]) -> Sequence[object]:
    right, nmi, none, seconds = map(statistics.mean, zip(*runs, strict=True))
    spread = f" ({min(runs)[0]:.1%} to {max(runs)[0]:.1%})" * (len(runs) > 1)
    return name, f"{right:.1%}{spread}", f"{nmi:.3f}", f"{none:.1%}", f"{seconds:.1f}"


def our_vectors(texts: list[str]) -> sparse.csr_array:
    units = Units.of(analyse([Document("", text) for text in texts]), whole_documents=True)
    vectors = Features.fit(units.analysis, units.of_sentence).vectors(
        units.analysis, units.of_sentence
    )
    indices, starts = vectors.indices.astype(np.int32), vectors.indptr.astype(np.int32)
    return sparse.csr_array((vectors.data, indices, starts), vectors.shape)


def words(arguments: argparse.Namespace) -> None:
    def rows(name: str) -> Iterator[Sequence[object]]:
        (texts, category), seeds = labelled(arguments.data, name), range(arguments.seeds)
        yield row("dgmds themes", [ours(texts, category, seed, None) for seed in seeds])
        usual, own = sparse.csr_array(TfidfVectorizer().fit_transform(texts)), our_vectors(texts)
        yield row("k-means on TF-IDF", [k_means(usual, category, seed) for seed in seeds])
        yield row("k-means on our vectors", [k_means(own, category, seed) for seed in seeds])
        if name == "banking77":
            yield from bertopic(arguments, texts, own.toarray(), category)

    for name in "banking77", "opinosis":
        table([f"{name}, by words", "right", "NMI", "in no theme", "seconds"], rows(name))


def meaning(arguments: argparse.Namespace) -> None:
    """Our seconds include the embedding, and the rivals' do not."""

    def rows() -> Iterator[Sequence[object]]:
        (texts, category), seeds = labelled(arguments.data, "banking77"), range(arguments.seeds)
        began, vectors = time.perf_counter(), embed(texts, MODEL)
        yield "embedding alone", "", "", "", f"{time.perf_counter() - began:.1f}"
        yield row("dgmds themes", [ours(texts, category, seed, MODEL) for seed in seeds])
        yield row("k-means", [k_means(vectors, category, seed) for seed in seeds])
        yield from bertopic(arguments, texts, vectors, category)

    table([f"banking77, by {MODEL}", "right", "NMI", "in no theme", "seconds"], rows())


def commands(arguments: argparse.Namespace) -> None:
    path = arguments.data / "text/banking77.csv"
    rivals = {
        "dgmds themes --count 77": lambda: harness.run([*DGMDS, "themes", path, "--count", 77]),
        "a script with k-means": lambda: harness.run([sys.executable, "-c", _K_MEANS, path]),
    }
    seconds = harness.interleaved(rivals)
    table(["whole command", "seconds"], ((name, f"{x:.2f}") for name, x in seconds.items()))


def write_texts(data: Path, n: int, folder: Path) -> Path:
    """Tickets and review sentences, each with a word dropped and one of 200,000 rare ones added."""
    pool = [text.split() for name in ("banking77", "opinosis") for text in labelled(data, name)[0]]
    random, letters = np.random.default_rng(0), np.array(list("abcdefghijklmnopqrstuvwxyz"))
    rare = ["".join(word) for word in random.choice(letters, (200_000, 7))]
    folder.mkdir()
    for first in range(0, n, ROWS_A_PART):
        texts = []
        for pick, drop, add, word in random.integers(1 << 30, size=(ROWS_A_PART, 4)).tolist():
            own = list(pool[pick % len(pool)])
            if len(own) > 4:
                del own[1 + drop % (len(own) - 2)]
            own.insert(1 + add % max(len(own) - 1, 1), rare[word % len(rare)])
            texts.append(" ".join(own))
        columns = {"id": np.arange(ROWS_A_PART) + first, "text": texts}
        parquet.write_table(pa.table(columns), folder / f"part-{first // ROWS_A_PART:04d}.parquet")
    return folder


def million(arguments: argparse.Namespace) -> None:
    parts = write_texts(arguments.data, arguments.texts, arguments.folder / "texts")
    output = f"{arguments.folder}/themes/"
    run = harness.run([*DGMDS, "themes", parts, "--count", 100, "-o", output])
    assert parquet.read_table(output, columns=["theme"]).num_rows == arguments.texts
    figures = run.stdout.partition("\n")[0], f"{run.seconds:.0f}", f"{run.peak_bytes / 1e6:.0f}"
    table(["result", "seconds", "peak, MB"], [figures])


def coordinator(arguments: argparse.Namespace) -> None:
    def rows() -> Iterator[Sequence[object]]:
        peaks = []
        for n in arguments.texts // 10, arguments.texts:
            parts = write_texts(arguments.data, n, arguments.folder / str(n))
            command = "themes", parts, "--count", 100, "--blocks", 2, "-o", f"{parts}-themes/"
            run = harness.run([sys.executable, "-c", _DRIVER, *command])
            peaks.append(1024 * int(run.stderr.split()[-1]))
            growth = f"{peaks[-1] / peaks[0] - 1:.1%}"
            yield f"{n:,}", f"{run.seconds:.0f}", f"{peaks[-1] / 1e6:.0f}", growth

    table(["texts", "seconds", "the coordinator's peak, MB", "growth"], rows())


def flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--texts", type=int, default=1_000_000)
    parser.add_argument("--bertopic", metavar="PYTHON")


if __name__ == "__main__":
    harness.main(__doc__, [words, meaning, commands, million], flags, on_request=[coordinator])
