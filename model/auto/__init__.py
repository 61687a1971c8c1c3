"""Auto: choosing a spec from the data.

Start at `suggestion.py`, which takes these steps in order.

| Step                            | Begins in           | Is helped by                            |
|---------------------------------|---------------------|-----------------------------------------|
| Take in what the analyst said   | `statements`        | `said`                                  |
| Explain the zeros               | `zeros`             | `closed_*`, `interruptions`             |
| Settle what the values are      | `baseline`          |                                         |
| Take the columns that help      | `planned_columns`   |                                         |
| Find the days that recur        | `recurring_effects` | `recurring*`, `candidate*`, `windows`   |
| Exclude sudden dips             | `dips`              | `exclusions`                            |
| Choose the scale and patterns   | `weighing`          | `options`, `extra_patterns`             |
| Give special days their types   | `day_types`         |                                         |
| Set the priors                  | `prior_scales`      | `growth`                                |
| Tell the analyst                | `account`, `news`   |                                         |

Two words come up throughout. The *evidence* for a model is its log marginal likelihood, or for a
test, a log likelihood ratio. A *penalty* is the evidence that something must bring before it is
believed: minus the log of its prior odds. So a penalty of 3 stands for odds of 1 to 20.

Each tuned number is a named constant beside the code that uses it. Unless its comment derives it,
its value is a judgement and no search chose it: the comment says what it guards against.
`benchmarks/ablation.py` measures what each rule earns.
"""
