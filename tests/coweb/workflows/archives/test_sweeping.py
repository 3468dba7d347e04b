import os
import time

from coweb.workflows.jobs import chores

THREE_DAYS_AGO = time.time() - 3 * 24 * 3600


def test_the_chores_remove_what_was_abandoned_and_nothing_else(data_folder, db, caplog):
    abandoned = ["tmp/a/draft", "tmp/b", "queue/tmpc", "studies/s/r/tmpd.part", "studies/s/archives/e.zip"]
    old_but_needed = ["studies/s/originals/f", "studies/s/import.zip", "tmp/busy/linked-original"]
    new = ["tmp/busy/draft", "studies/s/r/tmpg.part", "studies/s/archives/h.zip"]
    for name in abandoned + old_but_needed + new:
        (data_folder / name).parent.mkdir(parents=True, exist_ok=True)
        (data_folder / name).touch()
    for name in [*abandoned, *old_but_needed, "tmp/a", "tmp/busy"]:
        os.utime(data_folder / name, (THREE_DAYS_AGO, THREE_DAYS_AGO))
    chores.do_all()
    left = [path.relative_to(data_folder).as_posix() for path in data_folder.rglob("*") if path.is_file()]
    assert sorted(left) == sorted(old_but_needed + new)
    assert "failed" not in caplog.text
