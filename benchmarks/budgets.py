"""Times the figures in the manual's section on speed. Run it on an idle machine.

Usage: python benchmarks/budgets.py [--days] [--large]
"""

import resource
import subprocess
import sys
import time
from dataclasses import replace
from statistics import geometric_mean

import ucbook as uc
from ucbook.studies import robust, sunny_days
from ucbook.studies.wind_days import wind_days


def seconds(function, *arguments, **options):
    began = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - began


def large_network():
    command = [sys.executable, "-m", "ucbook", "solve", "polish2736"]
    taken = seconds(subprocess.run, command, check=True, capture_output=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024  # Linux counts in kB
    print(f"ucbook solve polish2736: {taken:.1f} s, {peak:.0f} MB")


def slider_move():
    system = replace(uc.read_case("three-unit").system, balance=uc.Balance.at_least())

    def draw(epsilon):
        tree, risk = uc.high_low_tree([280] * 6, epsilon, [3, 5]), uc.Semideviation(0.5)
        uc.solve_two_stage(system, tree, risk)
        return uc.plots.commitment_chart(tree, uc.solve_multistage(system, tree, risk).plan).figure

    slider = uc.explore(draw, epsilon=[0.1, 0.2]).children[0]
    print(f"a slider's move with two solves: {seconds(setattr, slider, 'value', 0.2):.1f} s")


def tree_library():
    summer = uc.read_series("texas-load").loc["2016-05":"2016-09"]
    print(f"a library of 15 trees: {seconds(uc.TreeLibrary.fit, summer / summer.max()):.1f} s")


def reduction():
    fan = sunny_days.days("ieee118-renewable", 1000)
    print(f"1,000 scenarios reduced to 200: {seconds(uc.reduce_scenarios, fan, 200):.1f} s")


def replayed_year():
    (system, year), (_, unseen) = wind_days(), robust.training()
    schedule = robust.stored_schedule(uc.load_results("robust"), "main-cvar-0.02-40")
    taken = seconds(uc.replay, system, year.select(unseen), schedule)
    print(f"{len(unseen)} days of RTS-24 dispatched: {taken:.1f} s")


def in_a_process(what, *lines):
    """Runs the lines in a new interpreter, so that the peak of memory is theirs alone."""
    start = ["import resource, ucbook as uc", "from ucbook.studies import national, sunny_days"]
    end = f"print({what!r}, run, f'{{run.seconds:.0f}} s,', resource.getrusage(0)[2] // 1024, 'MB')"
    subprocess.run([sys.executable, "-c", "\n".join([*start, *lines, end])], check=True)


def large_methods():
    in_a_process(
        "an affine policy on 2,736 buses:",
        "grid = national.grid('polish2736', priced=True)",
        "loads = national.budget_set('polish2736', 0.5)",
        "run = uc.solve_affine(grid, loads, overload_price=national.PENALTY, gap=0.01)",
    )
    in_a_process(
        "50 of 1,000 subproblems on 118 buses:",
        "name = 'ieee118-renewable'",
        "problem = sunny_days.problem(name, 'MLR').on(sunny_days.days(name, 1000))",
        "run = uc.solve_l_shaped(problem, 0.05, gap=0.05)",
    )


def real_days():
    def solve(name):
        case = uc.read_case(name)
        uc.solve_deterministic(case.system, case.tree, gap=0.01)

    times = [seconds(solve, name) for name in uc.bundled_cases() if name.startswith("rts-gmlc")]
    print(f"the RTS-GMLC days at 1 %: {geometric_mean(times):.0f} s in geometric mean")


if __name__ == "__main__":
    large_network()
    slider_move()
    tree_library()
    reduction()
    replayed_year()
    if "--large" in sys.argv:
        large_methods()
    if "--days" in sys.argv:
        real_days()
