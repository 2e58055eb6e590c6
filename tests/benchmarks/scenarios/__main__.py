"""Prints the table of docs/diagnosis-results.md, and fails if a target is missed."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import median

from tests.benchmarks.scenarios.cases import cases
from tests.benchmarks.scenarios.running import DAY, healthy_starts, run_case, run_healthy
from tests.benchmarks.scenarios.trials import SITES, TRIALS

NAMED, ALARMS_PER_FAULT, STILL_CAUGHT = 0.95, 1.2, 0.8
REPORTING_SEED = 1002
"""The checks were tuned on seeds under 100, and on 1001."""


def share_named(results):
    return sum(result.named_after is not None for result in results) / len(results)


def alarms_per_fault(results):
    return sum(len(result.alarms) for result in results) / len(results)


def smallest_caught(name, results):
    trial = next(trial for trial in TRIALS if trial.fault == name)
    smallest = None
    for severity in (*trial.severities, *trial.milder):
        tried = [result for result in results if result.case.trial.fault == name and result.case.severity == severity]
        if severity is not None and tried and share_named(tried) >= STILL_CAUGHT:
            smallest = severity
        elif severity in trial.milder:
            break
    return "" if smallest is None or not trial.milder else f"{smallest:g} {trial.unit}"


def print_faults(results, milder):
    print("| Fault | Alarm | Severities | Cases | Named | Median delay | Alarms per fault | Smallest caught |")
    print("|---|---|---|---|---|---|---|---|")
    for trial in TRIALS:
        own = [result for result in results if result.case.trial.fault == trial.fault]
        if own:
            delays = [result.named_after for result in own if result.named_after is not None]
            severities = ", ".join(f"{each:g}" for each in trial.severities if each is not None)
            print(
                f"| {trial.fault.replace('_', ' ')} | `{trial.alarm}` | {f'{severities} {trial.unit}'.strip()}"
                f" | {len(own)} | {len(delays)} | {f'{median(delays) / 60:.0f} min' if delays else ''}"
                f" | {alarms_per_fault(own):.2f} | {smallest_caught(trial.fault, own + milder) if milder else ''} |"
            )
    print(f"| **All** | | | {len(results)} | {share_named(results):.1%} | | {alarms_per_fault(results):.2f} | |")


def print_misses(results):
    for result in results:
        if result.named_after is None or len(result.alarms) > 1:
            alarms = ", ".join(f"{alarm.key.kind} of {alarm.key.subject}" for alarm in result.alarms)
            print(f"{'missed' if result.named_after is None else 'extra '} {result.case} -> {alarms}")


def false_alarms(pool, options):
    stretches = [(site, start) for site in options.sites for start in healthy_starts(site)]
    run = partial(run_healthy, seed=options.seed, days=options.days, step=options.step)
    count = 0
    for (site, _), alarms in zip(stretches, pool.map(run, *zip(*stretches, strict=True)), strict=True):
        count += len(alarms)
        for seconds, alarm in alarms:
            print(f"false alarm on {site}, day {seconds / DAY:.2f}: {alarm.key.kind}: {alarm.message}")
    print(f"{count} false alarms in {len(stretches)} healthy stretches of {options.days:g} days")
    return count


def main(arguments=None):
    parser = argparse.ArgumentParser(description="Simulated faults and healthy months through the engine.")
    parser.add_argument("--seed", type=int, default=REPORTING_SEED)
    parser.add_argument("--step", type=int, default=60, help="seconds between readings")
    parser.add_argument("--sites", nargs="+", choices=SITES, default=SITES)
    parser.add_argument(
        "--faults", nargs="*", choices=[trial.fault for trial in TRIALS], help="none: healthy days only"
    )
    parser.add_argument("--days", type=float, default=30, help="of each healthy stretch; 0 leaves them out")
    parser.add_argument("--milder", action="store_true", help="also find the smallest fault that is caught")
    parser.add_argument("--misses", action="store_true", help="list each case that was missed or raised more than one")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args(arguments)

    def chosen(milder):
        found, unseen = cases(milder)
        wanted = [case for case in found if options.faults is None or case.trial.fault in options.faults]
        return [case for case in wanted if case.site_name in options.sites], unseen

    passed = True
    with ProcessPoolExecutor(options.jobs) as pool:
        run = partial(run_case, seed=options.seed, step=options.step)
        scored, unseen = chosen(milder=False)
        if results := list(filter(None, pool.map(run, scored, chunksize=8))):
            milder = chosen(milder=True)[0] if options.milder else []
            print_faults(results, list(filter(None, pool.map(run, milder, chunksize=8))))
            print(f"\nLeft out: {unseen} not judged on their site, {len(scored) - len(results)} without effect.")
            if options.misses:
                print_misses(results)
            passed = share_named(results) >= NAMED and alarms_per_fault(results) <= ALARMS_PER_FAULT
        if options.days and false_alarms(pool, options):
            passed = False
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
