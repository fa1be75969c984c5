# %% [markdown]
# # Two suppliers, and a test still running
#
# Two suppliers each put 15 springs on test, and stopped at the eighth failure. The log lives
# follow the minimum Gumbel law, with a location and a scale for each supplier. You have their
# estimates $(\hat\mu, \hat\sigma)$. You also have two independent sets of estimates from tests of
# the standard law, with a row for each test. Take all percentiles with `np.quantile`.

# %%
law, stop = on.GumbelMin(), on.TypeII(right=7)
seen = np.sort(rng.uniform(4, 6, (2, 1)) + rng.uniform(0.3, 0.6, (2, 1)) * law.rvs((2, 15), rng))
first, second = on.estimate_sample(seen[:, :8], law, censoring=stop)
last_seen = seen[0, 7]
standard_lives = np.sort(law.rvs((2, 2000, 15), rng))
stars = [on.estimate_sample(z[:, :8], law, censoring=stop) for z in standard_lives]

# %% [markdown]
# ## 1. Are the scales equal?
#
# Find a pivot for $\sigma_1/\sigma_2$, and return the exact 90% limits of that ratio. Pair the
# rows of the two standard sets in order.


# %%
def scale_ratio_limits(first, second, first_stars, second_stars):
    ### BEGIN SOLUTION
    ratios = (first[1] / first_stars[:, 1]) / (second[1] / second_stars[:, 1])
    return np.quantile(ratios, [0.05, 0.95])
    ### END SOLUTION


ratio = scale_ratio_limits(first, second, *stars)

# %% points=3
normal = [on.Normal().rvs((20_000, n), rng=n) for n in (6, 12)]
normal_stars = [np.column_stack([z.mean(axis=1), z.std(axis=1, ddof=1)]) for z in normal]
found = scale_ratio_limits([0, 3], [0, 2], *normal_stars)
agree(found, 1.5 / stats.f.ppf([0.95, 0.05], 5, 11) ** 0.5, "Normal samples give F.", rtol=0.03)

# %% [markdown]
# ## 2. Whose springs last longer?
#
# Turn each standard set into generalized pivotal draws $(\mu^\dagger, \sigma^\dagger)$. Return the
# 5% and 95% points of the first supplier's $\mu + \sigma z$ less the second's. The answer is for
# the ratio of the 10% lives. With two unknown scales this interval is only approximate.


# %%
def difference_limits(first, second, first_stars, second_stars, z):
    ### BEGIN SOLUTION
    def draws(estimate, star):
        return estimate[0] + estimate[1] * (z - star[:, 0]) / star[:, 1]

    return np.quantile(draws(first, first_stars) - draws(second, second_stars), [0.05, 0.95])
    ### END SOLUTION


life_ratio = np.exp(difference_limits(first, second, *stars, law.ppf(0.1)))

# %% points=3
expected = 9 + 2 * stats.nct.ppf([0.05, 0.95], 5, -np.sqrt(6)) / np.sqrt(6)
found = difference_limits([10, 2], [1, 0], *normal_stars, -1.0)
agree(found, expected, "With the second scale at 0, these are limits for one quantile.", rtol=0.02)

# %% [markdown]
# ## 3. When would the test have ended?
#
# The first supplier wonders about running on to the last failure. Show that $(x_{(n)} -
# x_{(m)})/\hat\sigma$ is a pivot. `standard` holds whole sorted standard samples, and `star` their
# estimates from the first $m$ values. Return 90% prediction limits for $x_{(n)}$.


# %%
def last_failure_limits(last_seen, sigma_hat, standard, star, m):
    ### BEGIN SOLUTION
    pivot = (standard[:, -1] - standard[:, m - 1]) / star[:, 1]
    return last_seen + sigma_hat * np.quantile(pivot, [0.05, 0.95])
    ### END SOLUTION


ending = np.exp(last_failure_limits(last_seen, first[1], standard_lives[0], stars[0], 8))

# %% points=4
z = np.sort(on.Weibull(1).rvs((40_000, 5), rng=1))  # exponential, stopped one failure short
star = np.column_stack([0 * z[:, 0], (z[:, :4].sum(axis=1) + z[:, 3]) / 4])
expected = 7 + 2 * stats.f.ppf([0.05, 0.95], 2, 8)
agree(last_failure_limits(7, 2, z, star, 4), expected, "Here the pivot is F.", rtol=0.03)
