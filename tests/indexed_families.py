"""The families of models that textbooks give for any number of stages."""

import symrepro as sr

Model = sr.IndexedLifeCycle
FAMILIES = {
    "Leslie": sr.leslie("m"),
    "Usher": sr.usher("m"),
    "maturity": Model(
        {"i": (1, "alpha - 1")},
        {"J[i] -> J[i+1]": "s", "J[alpha] -> adult": "s", "adult -> adult": "p"},
        {"adult -> J[1]": "f"},
    ),
    "breeding ages": Model(
        {"i": (1, "omega - 1"), "k": ("alpha", "omega")},
        {"age[i] -> age[i+1]": "s"},
        {"age[k] -> age[1]": "f"},
    ),
    "two survivals": Model(
        {"i": (0, "alpha - 1"), "j": ("alpha", "omega - 1"), "k": ("alpha", "omega")},
        {"age[i] -> age[i+1]": "sj", "age[j] -> age[j+1]": "sa"},
        {"age[k] -> age[0]": "f"},
    ),
    "plus group": Model(
        {"i": (1, "m - 1"), "k": (1, "m")},
        {"age[i] -> age[i+1]": "s[i]", "age[m] -> age[m]": "p"},
        {"age[k] -> age[1]": "f[k]"},
    ),
    "seed bank": Model(
        {"i": (1, "m - 1"), "k": (1, "m")},
        {"seed[i] -> seed[i+1]": "s*(1 - g)", "seed[k] -> plant": "s*g"},
        {"plant -> seed[1]": "f"},
    ),
    "Erlang": Model(
        {"i": (1, "m - 1"), "a": (1, "m"), "j": (1, "n - 1"), "b": (1, "n")},
        transitions={
            "E[i] -> E[i+1]": "m*sigma",
            "E[m] -> I[1]": "m*sigma",
            "I[j] -> I[j+1]": "n*gamma",
        },
        births={"I[b] -> E[1]": "beta"},
        losses={"E[a]": "mu", "I[b]": "mu", "I[n]": "n*gamma"},
    ),
    "staged progression": Model(
        {"i": (1, "n - 1"), "k": (1, "n")},
        transitions={"I[i] -> I[i+1]": "gamma[i]"},
        births={"I[k] -> I[1]": "beta[k]"},
        losses={"I[k]": "mu", "I[n]": "gamma[n]"},
    ),
    "proportionate mixing": Model(
        {"i": (1, "n"), "j": (1, "n")},
        births={"I[j] -> I[i]": "beta*c[i]*N[i]*c[j]/C"},
        losses={"I[i]": "gamma[i]"},
    ),
    "hosts of a vector": Model(
        {"i": (1, "n")},
        births={"V -> H[i]": "a[i]", "H[i] -> V": "b[i]"},
        losses={"H[i]": "gamma[i]", "V": "mu"},
    ),
    "larval pool": Model(
        {"i": (1, "n")},
        {"pool -> J[i]": "d[i]", "J[i] -> A[i]": "s[i]", "A[i] -> A[i]": "p[i]"},
        {"A[i] -> pool": "f[i]"},
    ),
    "retention": Model(
        {"i": (1, "n")},
        {"pool -> A[i]": "d[i]", "A[i] -> A[i]": "p[i]"},
        {"A[i] -> pool": "f[i]", "A[i] -> A[i]": "b[i]"},
    ),
}
