"""The ablation benchmark takes minutes, so a name that it patches would go stale unnoticed."""

from benchmarks.ablation import functions_of, look_up
from benchmarks.ablation_rules import RULES


def test_every_rule_names_something_of_autos_that_it_would_change():
    for rule in RULES:
        assert look_up(rule.target) is not rule.replacement, rule.title
        assert all(callable(look_up(name)) for name in functions_of(rule)), rule.title
