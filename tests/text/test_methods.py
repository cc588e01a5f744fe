import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from benchmarks.summaries import best_worth
from dgmds.text import summarize
from dgmds.text.analysis import analyse
from dgmds.text.budget import Budget, candidates
from dgmds.text.documents import from_sentences
from dgmds.text.methods import concepts, cover, shortlist, similarity
from dgmds.text.methods.baselines import AFFINITY_DAMPING, exemplar_evidence
from dgmds.text.methods.concepts import concept_model
from dgmds.text.methods.coverage import Coverage
from dgmds.text.request import Request


def cosines(sentences):
    """By scikit-learn. The made-up words are their own lemmas."""
    from sklearn.feature_extraction.text import CountVectorizer
    from sklearn.metrics.pairwise import cosine_similarity

    matrix = cosine_similarity(CountVectorizer().fit_transform(sentences))
    np.fill_diagonal(matrix, 0)
    return matrix


def counts(sentences):
    return analyse([from_sentences("", sentences)]).word_counts()


def model_of(sentences, words):
    analysis = analyse([from_sentences("", sentences)])
    return shortlist.shortlisted(concept_model(analysis, candidates(analysis, Budget(words))))


def chosen(sentences, **options):
    return [sentences.index(s.text) for s in summarize([sentences], **options).sentences]


def test_the_graph_holds_the_cosines(prose):
    sentences = prose(60)
    assert similarity.cosine_graph(counts(sentences)).toarray() == pytest.approx(cosines(sentences))


@pytest.mark.parametrize("work", [1e9, 3000])
def test_a_long_text_keeps_strong_neighbours_with_exact_weights(prose, monkeypatch, work):
    for name, value in {
        "EXACT_UP_TO": 9,
        "NEIGHBOURS": 5,
        "SEARCH_WORK": work,
        "SEARCH_WORK_EACH": 1,
    }.items():
        monkeypatch.setattr(similarity, name, value)
    sentences = prose(120)
    graph, exact = similarity.cosine_graph(counts(sentences)).toarray(), cosines(sentences)
    assert (graph == graph.T).all() and 0 < np.count_nonzero(graph) <= 2 * 5 * 120
    assert graph[graph > 0] == pytest.approx(exact[graph > 0])
    if work == 1e9:
        assert np.sort(graph)[:, -5:] == pytest.approx(np.sort(exact)[:, -5:])


def test_pagerank_equals_networkx(prose):
    sentences = [*prose(40), "Quartz jugs vex lynx."]
    expected = nx.pagerank(nx.from_numpy_array(cosines(sentences)), tol=1e-13, max_iter=999)
    ranks = [s.score for s in summarize([sentences], method="pagerank", all=True).sentences]
    assert ranks == pytest.approx(list(expected.values()))
    best = sorted(expected, key=expected.get)[-11:]
    assert chosen(sentences, method="pagerank", ratio=0.25) == sorted(best)


@pytest.mark.parametrize(("seed", "preference"), list(itertools.product(range(4), [0.0, 0.2])))
def test_affinity_finds_the_clusters_of_scikit_learn(prose, seed, preference):
    from sklearn.cluster import affinity_propagation

    matrix = cosines(prose(30, seed))
    theirs, _ = affinity_propagation(
        matrix, preference=preference, damping=AFFINITY_DAMPING, convergence_iter=30,
        max_iter=500, random_state=0,
    )  # fmt: skip
    ours = np.flatnonzero(exemplar_evidence(sparse.csr_array(matrix), preference) > 0)

    def net_similarity(exemplars):
        others = np.delete(matrix, exemplars, axis=0)
        return others[:, exemplars].max(axis=1).sum() + preference * len(exemplars)

    # Either of two sentences may stand for their pair, so the sets themselves can differ.
    assert len(ours) == len(theirs)
    assert net_similarity(ours) == pytest.approx(net_similarity(theirs), rel=0.01)


@pytest.mark.parametrize("threshold", [0.6, 1.0])
def test_bpd_dominates_the_cosine_graph_and_a_budget_takes_a_part(prose, threshold):
    sentences = prose(50)
    whole = chosen(sentences, method="bpd", threshold=threshold, all=True)
    received = np.delete(cosines(sentences)[:, whole].sum(axis=1), whole)
    assert received.min() >= threshold - 1e-9 and len(whole) < 25
    assert set(chosen(sentences, method="bpd", threshold=threshold, words=30)) < set(whole)


def test_marginals_are_sure_of_a_sentence_that_nothing_else_covers(prose):
    sentences = [*prose(30), "Quartz jugs vex lynx."]
    (best,) = summarize([sentences], method="marginals", sentences=1).sentences
    assert (best.text, best.score) == (sentences[-1], pytest.approx(1))


@pytest.mark.parametrize("times", [1, 2, 3])
def test_ncover_holds_every_word_and_nothing_spare(prose, times):
    sentences = prose(150)
    words = [set(sentence.lower().rstrip(".").split()) for sentence in sentences]
    needed = {word: min(times, count) for word, count in Counter(itertools.chain(*words)).items()}
    picked = [words[index] for index in chosen(sentences, method="ncover", cover=times)]
    held = Counter(itertools.chain(*picked))
    assert all(held[word] >= count for word, count in needed.items())
    assert all(any(held[word] == needed[word] for word in own) for own in picked)


def test_lead_is_a_prefix(prose):
    sentences = prose(30)
    lengths = np.cumsum([len(sentence.split()) for sentence in sentences])
    assert chosen(sentences, method="lead", words=70) == list(range(np.sum(lengths <= 70)))


def test_the_oracle_for_cover_agrees_with_enumeration(prose):
    model = model_of(prose(9), 40)
    subsets = (np.flatnonzero(mask) for mask in itertools.product([0, 1], repeat=9))
    best = max(model.worth(subset) for subset in subsets if model.lengths[subset].sum() <= 40)
    assert best_worth(model) == pytest.approx(best)


def test_cover_is_near_the_optimum_and_decimation_alone_is_close(prose):
    ratios = []
    for seed in range(12):
        model = model_of(prose(40, seed), 100)
        answers = [cover.solve_model(model, Request(), method) for method in ("bpd", "auto")]
        assert max(model.lengths[answer].sum() for answer in answers) <= 100
        ratios.append(np.divide([*map(model.worth, answers)], best_worth(model)))
    assert (np.mean(ratios, axis=0) > [0.96, 0.995]).all()
    assert np.min(ratios, axis=0)[1] > 0.98 and np.max(ratios) < 1 + 1e-6


def test_cover_escapes_the_greedy_trap():
    holds = sparse.csr_array(np.eye(3))
    model = Coverage(
        np.arange(3), holds, np.array([7.0, 5, 5]), np.zeros(3), np.array([6, 5, 5]), 10
    )
    assert cover.solve_model(model, Request()).tolist() == [1, 2]


def test_the_shortlist_holds_the_choices_of_a_greedy_over_all(prose, monkeypatch):
    analysis = analyse([from_sentences("", prose(1500))])
    model = concept_model(analysis, candidates(analysis, Budget(sentences=4)))
    monkeypatch.setattr(shortlist, "SHORTLIST", -70)  # ten at first, with those for the budget
    monkeypatch.setattr(shortlist, "ECHO", 1)
    greedy = []
    for _ in range(4):
        others = sorted({*range(len(model.places))} - {*greedy})
        gains = model.holds[others] @ (model.penalty * (model.holds[greedy].sum(axis=0) == 0))
        greedy.append(others[np.argmax(gains + model.reward[others])])
    assert not {*greedy} <= {*np.argsort(-model.worth_alone())[:10]}
    assert {*greedy} <= {*shortlist.shortlisted(model).places}


def test_an_interrupted_cover_resumes_to_the_same_summary(prose, tmp_path):
    text = " ".join(prose(80))

    def interrupt(stage, done):
        if stage == "choosing sentences" and done > 0.4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        summarize(text, checkpoint=tmp_path, progress=interrupt)
    assert list(tmp_path.glob("checkpoint-*"))
    assert summarize(text, checkpoint=tmp_path) == summarize(text)


def test_authors_announce_their_work_within_one_sentence():
    sentences = [
        "We also proposed a parser.", "This paper is about cats.", "So far, so did we.",
        "Show them the paper.", "We think that dogs show fear.",
    ]  # fmt: skip
    announces = concepts._announces(analyse([from_sentences("", sentences)]))
    assert announces.tolist() == [True, True, False, False, False]


def test_a_speech_announces_nothing():
    speech = ["We propose a new tax.", "This report is on the state of the union."]
    assert not concepts._announces(analyse([from_sentences("", speech)])).any()
