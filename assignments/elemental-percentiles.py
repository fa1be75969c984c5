# %% [markdown]
# # Large claims, two at a time
#
# An insurer has 20 claims above its threshold. Their excesses follow the *generalized Pareto* law,
# whose quantile function is $Q(p) = \sigma\{(1 - p)^{-\xi} - 1\}/\xi$. ML can fail for this law in
# small samples, so fit it by elemental percentiles. `special.boxcox(t, xi)` is $(t^\xi - 1)/\xi$,
# and is safe at $\xi = 0$.

# %%
claims = np.sort(stats.genpareto(0.3, scale=rng.uniform(5, 15)).rvs(20, random_state=rng))
positions = (np.arange(1, 21) - 0.5) / 20

# %% [markdown]
# ## 1. One elemental subset
#
# Two claims and their positions give two equations $Q(p) = x$. Their ratio is free of $\sigma$.
# Solve it for $\xi$, which you may seek between $-50$ and 50, and return $(\xi, \sigma)$.


# %%
def solve_pair(x, p):
    ### BEGIN SOLUTION
    def gap(xi):
        low, high = special.boxcox(1 / (1 - p), xi)
        return np.log(high / low) - np.log(x[1] / x[0])

    xi = optimize.brentq(gap, -50, 50)
    return xi, x[0] / special.boxcox(1 / (1 - p[0]), xi)
    ### END SOLUTION


one_pair = solve_pair(claims[[4, 14]], positions[[4, 14]])

# %% points=5
p = np.array([0.3, 0.8])
for xi in (-0.4, 0.5):
    agree(solve_pair(stats.genpareto(xi, scale=2).ppf(p), p), [xi, 2], "Both lie on one law.")

# %% [markdown]
# ## 2. Pooling
#
# Neighbours give wild answers. So pair the $i$-th smallest claim with the $(i + n/2)$-th, for $i =
# 1, \dots, n/2$. Take the median of the $\xi$ and the median of the $\sigma$, and return the
# quantile $q$ of the law that has them.


# %%
def pooled_quantile(x, p, q):
    ### BEGIN SOLUTION
    half = len(x) // 2
    solutions = [solve_pair(x[i::half], p[i::half]) for i in range(half)]
    xi, sigma = np.median(solutions, axis=0)
    return sigma * special.boxcox(1 / (1 - q), xi)
    ### END SOLUTION


large_claim = pooled_quantile(claims, positions, 0.95)

# %% points=5
law, p = stats.genpareto(0.2, scale=3), (np.arange(10) + 0.5) / 10
spoilt = law.ppf(p) * np.append(np.ones(9), 100)
agree(pooled_quantile(spoilt, p, 0.9), law.ppf(0.9), "One wild claim should not move a median.")
