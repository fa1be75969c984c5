"""What a user waits for: commands on small files, default intervals, and whole jobs."""

import compileall
import subprocess
import sys
import time
from functools import partial

import numpy as np
import studies
from timing import Figure, best_seconds

import offnormal as on
from offnormal.files.bundled import book_root, dataset_path

COMMANDS = {
    "fit sample": ("ball_bearings", "--x million_revolutions --family jones-faddy:4.12,1.78"),
    "fit sample, shapes estimated": (
        "ball_bearings",
        "--x million_revolutions --family jones-faddy",
    ),
    "fit linear": ("firms", "--formula value_change~payout --family logistic"),
    "fit linear, the motor test": (
        "imotor",
        "--formula time~I(1000/(temp+273.15)) --family weibull2 --censored status "
        "--censored-value 0 --quantile 0.1 --at temp=130",
    ),
    "fit linear, the motor test with two shapes": (
        "imotor",
        "--formula time~temp --family jones-faddy --log --censored status --censored-value 0",
    ),
    "fit regression": (
        "firms",
        "--x payout --y value_change --marginal logistic --errors logistic",
    ),
    "fit regression, four shapes": (
        "firms",
        "--x payout --y value_change --marginal jones-faddy --errors jones-faddy",
    ),
    "fit anova, two shapes": ("brix", "--y brix --group location --family jones-faddy"),
    "fit anova": ("brix", "--y brix --group location --family long-tailed:4"),
    "fit anova, with a prior": (
        "brix",
        "--y brix --group location --family long-tailed:4 --prior 80,1,6",
    ),
    "fit anova, pooled": ("brix", "--y brix --group location --family long-tailed:4 --pooled"),
    "fit bivariate-logistic": ("uk_pigs", "--x slaughter --y herd_size"),
}


def run(*command):
    subprocess.run(command, check=True, capture_output=True, cwd=book_root())


def commands():
    compileall.compile_dir(on.__path__[0], quiet=1)  # as an installed package is
    offnormal = partial(run, sys.executable, "-m", "offnormal")
    yield Figure(
        "waiting", "offnormal --help", best_seconds(partial(offnormal, "--help")), "s", 0.5
    )
    for name, (data, options) in COMMANDS.items():
        words = [*name.split(",")[0].split(), str(dataset_path(data)), *options.split()]
        yield Figure(
            "waiting", f"offnormal {name}", best_seconds(partial(offnormal, *words), 3), "s", 3
        )


def intervals():
    """The slowest default interval, over the sizes at which its method or its draws change."""
    slowest = 0
    for family in (
        on.JonesFaddy(4.12, 1.78),
        on.JonesFaddy(0.3, 3),
        on.Weibull(1.5),
        on.Gamma(2.5),
    ):
        for m in (10, 49, 50, 100, 250, 500, 501, 100_000):
            for scheme, n in ((on.TypeII(), m), (on.Progressive([2] * m), None)):
                x = scheme.sample(family, n, rng=1)
                for method in ("ml", "mml"):
                    fit = on.fit_sample(x, family, censoring=scheme, method=method)
                    start = time.perf_counter()
                    fit.conf_int(rng=np.random.default_rng(1))  # a generator is never cached
                    slowest = max(slowest, time.perf_counter() - start)
    yield Figure("waiting", "slowest default interval for one sample", slowest, "s", 2)


def intervals_without_a_pivot():
    motors, brix, fans, salinity = map(on.load_dataset, ["imotor", "brix", "genfan", "salinity"])
    firms, skew = on.load_dataset("firms"), on.JonesFaddy
    fits = [
        on.fit_regression(firms["payout"], firms["value_change"], marginal=skew, errors=skew),
        on.fit_sample(fans["hours"], skew, censored=fans["status"] == 0, log=True),
        on.fit_linear("time ~ temp", motors, "weibull2", censored=motors["status"] == 0),
        on.fit_linear(
            "time ~ temp", motors, on.GenLogistic, censored=motors["status"] == 0, log=True
        ),
        on.fit_sample(fans["hours"], on.Gamma, censored=fans["status"] == 0, location=0),
        on.fit_sample(salinity["left"], "loglogistic", upper=salinity["right"]),
        on.fit_anova(brix["brix"], brix["location"], on.JonesFaddy),
        on.fit_anova(brix["brix"], brix["location"], "student-t:4", scales="separate"),
    ]
    slowest = max(
        best_seconds(partial(fit.conf_int, rng=np.random.default_rng(1)), 1) for fit in fits
    )
    yield Figure("waiting", "slowest of eight default intervals without a pivot", slowest, "s", 2)


def posterior():
    y, groups = on.LongTailed(4).rvs(80, rng=1), np.arange(80) % 10

    def fit():
        return on.fit_anova(y, groups, on.LongTailed(4), prior=on.Prior(0, 1, 6)).conf_int()

    yield Figure("waiting", "exact posterior for ten groups", best_seconds(fit, 3), "s", 1)

    def pooled():
        return on.fit_anova(y, groups, on.LongTailed(4), prior=on.Pooled(df=4)).summary()

    yield Figure("waiting", "ten pooled groups, with the summary", best_seconds(pooled, 3), "s", 2)
    poisons, prior = on.load_dataset("poisons"), {"C(poison):treat": on.Prior(0, 0.1, 3)}

    def two_way():
        formula = "time ~ C(poison) * treat"
        return on.fit_linear(formula, poisons, "loglogistic", prior=prior).summary()

    name = "posterior of the poisons with interaction, with the summary"
    yield Figure("waiting", name, best_seconds(two_way, 3), "s", 5)


def measure():
    yield from commands()
    yield from intervals()
    yield from intervals_without_a_pivot()
    yield from posterior()
    yield from studies.measure()


def measure_whole_jobs():
    yield from studies.measure_all_studies()
    run("rm", "-rf", "_build/executed", "_build/html")
    for target, limit in (("book", 300), ("test", 600)):
        yield Figure(
            "waiting", f"make {target}", best_seconds(partial(run, "make", target), 1), "s", limit
        )
