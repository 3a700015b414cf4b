"""Settings by subject."""

import re
from collections import Counter

from waterwright.engine.jobs.interactive.settings import USUAL_VALUES, grouped_options, study_facts
from waterwright.engine.jobs.options.subjects import CONDITIONS, SUBJECTS, Fact
from waterwright.engine.jobs.registry import JOBS, find_job

OPTIONS = {option.name: option for job in JOBS for option in job.options}


def test_the_grey_value_of_an_empty_setting_is_the_one_that_its_help_gives():
    for name, value in USUAL_VALUES.items():
        stated = OPTIONS[name].help.partition("f empty")[2]
        assert f"{value:g}" in re.findall(r"\d+(?:\.\d+)?", stated), name


def shown(settings, *more, job="size", **keywords):
    groups = grouped_options([find_job(job)], settings, *more, **keywords)
    return {option.name for _, options in groups for option in options}


def test_every_option_has_one_subject():
    """A new option must be named in engine/jobs/options/subjects.py."""
    assert Counter(name for s in SUBJECTS for name in s.options) == Counter(list(OPTIONS))


def test_conditions_name_real_options_choices_and_jobs():
    assert CONDITIONS.keys() <= OPTIONS.keys()
    for when in CONDITIONS.values():
        assert set(when.jobs) <= {job.name for job in JOBS}
        for name, _, choice in (entry.partition("=") for entry in when.settings):
            assert choice in ("", *dict(OPTIONS[name].choices))


def test_fire_terms_apply_only_with_a_fire():
    assert "fire_flow" in shown({})
    assert "fire_max_velocity" not in shown({})
    assert "fire_max_velocity" in shown({"fire_flow": 10.0})
    assert "fire_max_velocity" in shown({}, {Fact.FIRE_NODES})
    assert "fire_max_velocity" in shown({"fire_max_velocity": 3.0})


def test_a_preset_a_zero_a_job_and_an_input_each_make_settings_apply():
    assert "enforce_min_velocity" in shown({"preset": "brazil"}) - shown({})
    assert "night_max_pressure" in shown({"night_factor": 0.0}) - shown({})
    assert "efficiency" in (shown({"tariff": 0.2}) & shown({}, job="operate")) - shown({})
    assert "dem_scale" in shown({}, study_facts({"dem"})) - shown({}, study_facts(()))


def test_a_search_finds_hidden_settings_too():
    assert shown({}, search="FÍRE velocity") >= {"fire_max_velocity"}
    assert "seed" not in shown({}, search="fire velocity")
    assert shown({}, show_all=True) == {option.name for option in find_job("size").options}
