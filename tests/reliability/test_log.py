"""The log on a cluster's file systems: locks that are local to a node, late errors, and nodes that die."""

import errno
import os
import threading

import numpy as np
import pytest

from corrobeam.reliability.core import StorageError
from corrobeam.reliability.execution import EvaluationLog, files

KEYS = [bytes([n]) * 16 for n in (1, 2, 3)]


def over_quota(*_):
    raise OSError(errno.EDQUOT, os.strerror(errno.EDQUOT))


def write(folder, name, keys):
    log = EvaluationLog(folder)
    for key in keys:
        log.record(key, 0, np.array([float(key[0])]))
    log.close()
    next(folder.glob("?" * 32 + ".log")).rename(folder / name)


def test_another_runs_index_gives_no_other_samples_value(tmp_path, monkeypatch):
    write(tmp_path, "b.log", KEYS[:2])
    load = np.load

    def after_another_run(*arguments, **options):
        monkeypatch.setattr(np, "load", load)
        write(tmp_path, "a.log", KEYS[2:])  # which takes the number that b.log had
        EvaluationLog(tmp_path)
        return load(*arguments, **options)

    monkeypatch.setattr(np, "load", after_another_run)
    overtaken = EvaluationLog(tmp_path)
    assert [overtaken.recall(key) for key in KEYS] == [{}, {}, {}]
    assert [EvaluationLog(tmp_path).recall(key)[0][0] for key in KEYS] == [1, 2, 3]


def test_a_rank_that_cannot_map_the_index_makes_its_own(tmp_path, monkeypatch):
    write(tmp_path, "a.log", KEYS)
    monkeypatch.setattr(np, "load", lambda *_, **__: open(tmp_path / "not yet there"))  # noqa: SIM115
    assert EvaluationLog(tmp_path).recall(KEYS[1])[0][0] == 2


def test_a_record_is_synced_without_a_later_one_and_an_error_there_is_kept(tmp_path, monkeypatch):
    synced, log = threading.Event(), EvaluationLog(tmp_path)
    monkeypatch.setattr(files, "SECONDS_TO_SYNC", 0.01)
    monkeypatch.setattr(os, "fsync", lambda _: synced.set() or over_quota())
    log.record(KEYS[0], 0, np.ones(1))
    assert synced.wait(60)
    monkeypatch.undo()
    for call in (log.reindex, lambda: log.record(KEYS[1], 0, np.ones(1)), log.close):
        with pytest.raises(StorageError, match="quota"):
            call()


def test_a_quota_met_at_the_close_is_a_clear_error(tmp_path, monkeypatch):
    log, close = EvaluationLog(tmp_path), os.close
    log.record(KEYS[0], 0, np.ones(1))
    with monkeypatch.context() as patch:
        patch.setattr(os, "close", lambda handle: close(handle) or over_quota())
        with pytest.raises(StorageError, match=r"cannot write .* quota"):
            log.close()
