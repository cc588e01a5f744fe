import numpy as np
import pytest
from scipy import sparse

from dgmds.text.analysis import analyse
from dgmds.text.documents import Document
from dgmds.text.subjects import centres, context
from dgmds.text.subjects.centres import NONE, SubjectCentres
from dgmds.text.subjects.geometry import unit_length
from dgmds.text.subjects.model import find_subjects


def test_assigning_in_runs_equals_one_dense_product(monkeypatch):
    random = np.random.default_rng(0)
    vectors, means = (unit_length(random.random((n, 6), np.float32)) for n in (90, 4))
    document = np.sort(random.integers(4, size=90))
    distance = abs(np.subtract.outer(*[np.arange(90)] * 2))
    near = np.equal.outer(document, document) & (distance <= context.REACH)
    mixing = near * context.CONTEXT_WEIGHT * np.exp((1 - distance) / context.DECAY)
    np.fill_diagonal(mixing, 1)
    expected = (mixing @ vectors @ means.T).argmax(axis=1)
    monkeypatch.setattr(centres, "SCORES_AT_ONCE", 4 * 11)
    subject, closeness = SubjectCentres(means.T).assign(vectors, context.context_of(document))
    assert subject.tolist() == expected.tolist()
    assert closeness == pytest.approx((vectors * means[expected]).sum(axis=1), abs=1e-6)


def test_a_word_in_a_burst_outweighs_one_as_common_that_is_spread():
    has = np.zeros((400, 2))
    has[100:120, 0] = has[::20, 1] = 1
    burst, spread = context.burstiness(sparse.csr_array(has), np.zeros(400, np.int32))
    assert burst > 2 and spread == 0


def test_a_catch_all_keeps_only_its_close_members():
    cosines = [0.9] * 10 + [0.8] + [0.3] * 4
    vectors = (np.eye(3)[np.arange(15) // 5] * np.array(cosines)[:, None]).astype(np.float32)
    tight = SubjectCentres(np.eye(3, dtype=np.float32)).tightened(vectors, None)
    assert tight.assign(vectors).subject.tolist() == [0] * 5 + [1] * 5 + [2] + [NONE] * 4


def test_subjects_are_numbered_by_size_and_follow_demand(reviews):
    analysis = analyse([Document("", text) for text in reviews["text"].to_pylist()])
    planted = np.array(reviews["subject"].to_pylist())
    found = find_subjects(analysis, 3)
    assert np.array(["battery", "parking", "breakfast"])[found.subject].tolist() == [*planted]
    assert found.sizes.tolist() == [150, 60, 30]
    wanted = find_subjects(analysis, 2, demand=1.0 * (planted != "battery"))
    assert (
        len({*wanted.subject[planted == "parking"]} & {*wanted.subject[planted == "breakfast"]})
        == 0
    )
