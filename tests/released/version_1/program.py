"""Written against 8cb0c62, from its manual. It must keep running, in a copy of this folder."""

import dataclasses

import pyomo.environ as pyo

import hybrid
import maintenance
from hybrid.plotting import plot_convergence, plot_gantt, plot_resources, plot_risk, plot_weights


def earliest(solution, count, rng):
    for intervention in solution.starts.argsort()[:count]:
        solution.remove(intervention)


def shift_one(solution, rng):
    intervention = rng.integers(solution.instance.num_interventions)
    solution.insert(intervention, solution.insertion_costs(intervention).argmin())


class Uniform:
    def __init__(self, count):
        self.weights = [1.0] * count

    def choose(self, rng):
        return int(rng.integers(len(self.weights)))

    def update(self, chosen, reward, work):
        pass


instance = maintenance.read("small.json")
params = hybrid.Params(
    destroy=["RND", "TIME", earliest],
    repair=["REGRET", "LN/shortest", "RND/noisy"],
    local_search=["2SH-R", shift_one],
    accept=lambda current, candidate, temperature, rng: candidate <= current + temperature,
    select=Uniform,
    hot=2,
    burst=800,
    recombine=False,
    whole_model=False,
    milp_share=0.1,
)
seen = []
result = hybrid.solve(
    instance,
    2,
    params=params,
    workers=1,
    stop=lambda status: status.iterations > 300,
    on_progress=seen.append,
)
assert result.feasible and hybrid.evaluate(instance, result.schedule).objective == result.objective
assert {"calls", "improvements", "gain", "seconds"} <= set(result.milp)
assert result.history[-1].objective == result.objective and result.history[-1].source
assert any(row.name == "earliest" and row.kind == "destroy" and row.calls for row in result.operators)

name, start = next(iter(result.schedule.items()))
again = hybrid.solve("small.json", iterations=20, initial=result.schedule, pins={name: start}, milp_window=4)
assert again.objective <= result.objective and again.schedule[name] == start and again.moved is not None
assert hybrid.lower_bound(instance, 2) <= again.objective * (1 + 1e-9)
assert hybrid.evaluate(dataclasses.replace(instance, alpha=1.0), again.schedule).feasible

tiny = hybrid.generate("tiny", 1)
model = hybrid.build_model(tiny)
model.early = pyo.Constraint(expr=sum(model.start["Intervention_2", period] for period in (1, 2)) == 1)
assert hybrid.solve_exact(tiny, 20, model=model).schedule["Intervention_2"] <= 2
assert abs(hybrid.solve_exact(tiny, 20, method="enumerate").objective - 624.907) < 1e-3

hybrid.write_schedule("plan.txt", again.schedule)
hybrid.write_report(instance, hybrid.read_schedule("plan.txt", instance), "plan.csv")
axes = plot_gantt(instance, again.schedule)
plot_risk(instance, again.schedule, ax=axes)
plot_resources(instance, again.schedule, axes, resource=instance.resources[0])
plot_convergence(result)
plot_weights(result, kind="repair")
