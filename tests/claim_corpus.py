"""Claims as they stand in papers, notes and scripts, each written for a model of its field.

Each is right. `slip` is one change of the text that makes it wrong.
"""

# ruff: noqa: E501

from typing import NamedTuple

import symrepro as sr

Flows = sr.ContinuousLifeCycle
SIR = Flows(births={"I -> I": "beta*S0"}, losses={"I": "gamma + mu"})
SEIR = Flows({"E -> I": "sigma"}, {"I -> E": "beta"}, {"E": "mu", "I": "gamma + mu"})
VACCINE = Flows(births={"I -> I": "beta*(1 - p)"}, losses={"I": "gamma + d"})
MALARIA = Flows(
    births={"v -> h": "a*beta_vh", "h -> v": "a*beta_hv*N_v/N_H_bar"},
    losses={"h": "gamma", "v": "mu_v"},
)
CARRIERS = Flows(
    {"E -> I": "p*kappa", "E -> A": "(1 - p)*kappa"},
    {"I -> E": "beta*S_star", "A -> E": "eta*beta*S_star"},
    {"I": "gamma_I", "A": "gamma_A"},
)
CHOLERA = Flows(
    births={"I -> I": "beta_h*N", "B -> I": "beta_e*N/kappa"},
    losses={"I": "gamma", "B": "delta"},
    production={"I -> B": "xi"},
)
GROUPS = Flows(
    births={f"{j} -> {i}": f"beta_{i}{j}" for i in "12" for j in "12"},
    losses={"1": "gamma1", "2": "gamma2"},
)
STRAINS = Flows(
    births={"a -> a": "beta1", "b -> b": "beta2"}, losses={"a": "gamma1", "b": "gamma2"}
)
THREE_GROUPS = Flows(
    births={f"{j} -> {i}": f"a{i}*c{j}" for i in "123" for j in "123"},
    losses=dict.fromkeys("123", "gamma"),
)
MOSQUITO = Flows({"L -> F": "q*nu"}, {"F -> L": "f_M0"}, {"L": "mu_L + (1 - q)*nu", "F": "mu_F"})
TICK = sr.LifeCycle({"l -> a": "s*N_f_inf"}, {"a -> l": "b"})
BIRD = sr.LifeCycle({"j -> a": "s_j", "a -> a": "s_a"}, {"a -> j": "f"})
PLANT = sr.LifeCycle(
    {"seed -> seed": "s*(1 - g)", "seed -> plant": "s*g"}, {"plant -> seed": "phi"}
)
LESLIE = sr.leslie(3)


class Pasted(NamedTuple):
    model: object
    text: str
    slip: tuple[str, str]
    quantity: str = "r0"


CORPUS = {
    "threshold sentence": Pasted(
        SIR,
        r"""The basic reproduction number is
        \begin{equation}\label{eq:R0} \mathcal{R}_0 = \frac{\beta S(0)}{\gamma + \mu}. \end{equation}
        The infection dies out if $\mathcal{R}_0 < 1$ and spreads if $\mathcal{R}_0 > 1$.""",
        (r"+ \mu", r"- \mu"),
    ),
    "glossary": Pasted(
        SIR,
        r"""We obtain $R_0 = \beta S^0 / (\gamma + \mu)$, where $\beta > 0$ is the transmission rate,
        $S^0$ the number of susceptibles, and $1/(\gamma+\mu)$ is the mean infectious period
        \citep{ref}.""",
        (r"\beta S^0 /", r"\beta^2 S^0 /"),
    ),
    "plain words": Pasted(
        SIR,
        "R0 = beta*S^0/k, where k = gamma + mu is the rate of removal and beta is the contact rate",
        ("gamma + mu", "gamma"),
    ),
    "markdown": Pasted(
        SEIR,
        r"""**Reproduction number.** The infected classes are $(E, I)$, and
        $$\mathcal F = \begin{pmatrix} \beta S I/N \\ 0 \end{pmatrix}, \qquad
        \mathcal V = \begin{pmatrix} (\sigma+\mu) E \\ (\gamma+\mu) I - \sigma E \end{pmatrix}.$$
        At the disease-free equilibrium $S = N$,
        $$F = \begin{pmatrix} 0 & \beta \\ 0 & 0 \end{pmatrix}, \qquad
        V = \begin{pmatrix} \sigma+\mu & 0 \\ -\sigma & \gamma+\mu \end{pmatrix},$$
        so $$R_0 = \rho(FV^{-1}) = \frac{\beta\sigma}{(\sigma+\mu)(\gamma+\mu)}.$$""",
        (r"-\sigma & \gamma+\mu", r"-\sigma & \gamma"),
    ),
    "inverse": Pasted(
        SEIR,
        r"""Let $k_1 = \sigma + \mu$ and $k_2 = \gamma + \mu$. Then
        \[ \mathbf{F} = \left[\begin{array}{cc} 0 & \beta \\ 0 & 0 \end{array}\right] \quad\text{and}\quad
           \mathbf{V} = \left[\begin{array}{cc} k_1 & 0 \\ -\sigma & k_2 \end{array}\right]. \]
        It follows that
        \[ \mathbf{V}^{-1} = \frac{1}{k_1 k_2} \begin{bmatrix} k_2 & 0 \\ \sigma & k_1 \end{bmatrix}, \]
        and the spectral radius of $\mathbf{F}\mathbf{V}^{-1}$ is
        \[ \mathcal{R}_0 = \frac{\beta\sigma}{k_1 k_2}. \]""",
        (r"k_2 & 0 \\ \sigma & k_1", r"k_1 & 0 \\ \sigma & k_1"),
    ),
    "next generation alone": Pasted(
        SEIR,
        r"""The next-generation matrix is $K = FV^{-1} = \begin{pmatrix}
        \frac{\beta\sigma}{(\sigma+\mu)(\gamma+\mu)} & \frac{\beta}{\gamma+\mu} \\ 0 & 0
        \end{pmatrix}$, hence $R_0 = \rho(K) = K_{11}$.""",
        (r"& \frac{\beta}{\gamma+\mu}", r"& \frac{\beta}{\sigma+\mu}"),
    ),
    "eigenvalues listed": Pasted(
        SEIR,
        r"""\begin{align*}
        FV^{-1} &= \begin{pmatrix} 0 & \beta \\ 0 & 0 \end{pmatrix}
          \begin{pmatrix} \sigma+\mu & 0 \\ -\sigma & \gamma+\mu \end{pmatrix}^{-1} \\
        K &= \frac{\beta}{\gamma+\mu} \begin{pmatrix} \frac{\sigma}{\sigma+\mu} & 1 \\ 0 & 0 \end{pmatrix} \\
        \lambda_1 &= \frac{\beta\sigma}{(\sigma+\mu)(\gamma+\mu)}, \quad \lambda_2 = 0 \\
        R_0 &= \lambda_1 \end{align*}""",
        (r"\lambda_2 = 0", r"\lambda_2 = \mu"),
    ),
    "transmissions and transitions": Pasted(
        SEIR,
        r"""T = \begin{pmatrix} 0 & \beta \\ 0 & 0 \end{pmatrix}, \quad
        \Sigma = \begin{pmatrix} -(\sigma+\mu) & 0 \\ \sigma & -(\gamma+\mu) \end{pmatrix} \\
        K_L = -T\Sigma^{-1} \\ R_0 = \operatorname{tr}(K_L)""",
        (r"-(\gamma+\mu)", r"-\gamma"),
    ),
    "R with matrices": Pasted(
        SEIR,
        """# next-generation matrix
        Fmat <- matrix(c(0, beta,
                         0, 0), nrow = 2, byrow = TRUE)
        Vmat <- matrix(c(sigma + mu, -sigma, 0, gamma + mu), 2, 2)
        K <- Fmat %*% solve(Vmat)
        ev <- eigen(K, only.values = TRUE)$values
        R0 <- max(Re(ev))""",
        ("-sigma, 0,", "0, -sigma,"),
    ),
    "R function": Pasted(
        SEIR,
        """basic.number <- function(parms) {
          with(as.list(parms), {
            leave.E <- sigma + mu   # per day
            return(beta * sigma / (leave.E * (gamma + mu)))
          })
        }""",
        ("sigma + mu", "sigma"),
    ),
    "R list": Pasted(
        SEIR,
        'R0 <- p$beta*p$sigma/((p$sigma + p$mu)*(p[["gamma"]] + p["mu"]))',
        ('p[["gamma"]]', 'p[["sigma"]]'),
    ),
    "NumPy": Pasted(
        SEIR,
        """import numpy as np
        F = np.array([[0, beta], [0, 0]])
        V = np.zeros((2, 2))
        V[0, 0] = sigma + mu
        V[1, 0] = -sigma
        V[1, 1] = gamma + mu
        R0 = np.max(np.abs(np.linalg.eigvals(F @ np.linalg.inv(V))))""",
        ("V[1, 0]", "V[0, 1]"),
    ),
    "SymPy script": Pasted(
        SEIR,
        """beta, sigma, gamma, mu = sp.symbols('beta sigma gamma mu', positive=True)
        F = sp.Matrix([[0, beta], [0, 0]])
        V = sp.Matrix([[sigma + mu, 0], [-sigma, gamma + mu]])
        K = F * V.inv()
        R0 = sp.simplify(K.trace())""",
        ("[-sigma,", "[-mu,"),
    ),
    "label that is a parameter": Pasted(
        VACCINE, r"\mathcal{R}_0^{d} = \frac{(1-p)\beta}{\gamma + d}", ("1-p", "1+p")
    ),
    "built on R0": Pasted(
        VACCINE,
        r"""With vaccination, $\mathcal R_{\mathrm{vac}} = (1-p)\mathcal R_0$, where
        $\mathcal R_0 = \beta/(\gamma+d)$ is the number without it.""",
        ("(1-p)", "p"),
    ),
    "two names": Pasted(
        VACCINE, r"R_0 = R_c = \dfrac{\beta(1-p)}{\gamma+d} \qquad (7)", ("1-p", "1-d")
    ),
    "square": Pasted(
        MALARIA,
        r"\mathcal{R}_0^2 = \frac{a^2 \beta_{vh} \beta_{hv} N_v}{\gamma \mu_v \bar N_H}",
        ("a^2", "a"),
    ),
    "two legs": Pasted(
        MALARIA,
        r"""\begin{align}
        R_0 &= \sqrt{R_0^{hv} \, R_0^{vh}}, \\
        \intertext{where}
        R_0^{hv} &= \frac{a\beta_{hv}}{\gamma}\frac{N_v}{\overline{N}_H}, &
        R_0^{vh} &= \frac{a\beta_{vh}}{\mu_v}.
        \end{align}""",
        (r"{\mu_v}", r"{\gamma}"),
    ),
    "determinant": Pasted(
        MALARIA,
        r"""K = \begin{pmatrix} 0 & a\beta_{vh}/\mu_v \\ a \beta_{hv} N_v/(\gamma \bar{N}_H) & 0 \end{pmatrix},
        \qquad \det(K - \lambda I) = 0""",
        (r"\gamma \bar", r"\bar"),
    ),
    "Python function": Pasted(
        MALARIA,
        '''def reproduction_number(a, beta_vh, beta_hv, N_v, N_H_bar, gamma, mu_v):
            """Ross and Macdonald."""
            m = N_v / N_H_bar
            return math.sqrt(m * a**2 * beta_vh * beta_hv / (gamma * mu_v))''',
        ("a**2", "a**3"),
    ),
    "contributions": Pasted(
        CARRIERS,
        r"""The control reproduction number is $\mathcal{R}_c = \mathcal{R}_I + \mathcal{R}_A$, with
        \[ \mathcal{R}_I = \frac{p\beta S^*}{\gamma_I}, \qquad
           \mathcal{R}_A = \frac{(1-p)\eta\beta S^{\ast}}{\gamma_A}. \]
        Here $\mathcal{R}_A$ accounts for those without symptoms.""",
        (r"(1-p)\eta", r"(1-p)"),
    ),
    "or equivalently": Pasted(
        CARRIERS,
        r"""\[ R_0 = \beta S^* \left( \frac{p}{\gamma_I} + \frac{\eta(1-p)}{\gamma_A} \right) \]
        which can be written as
        \[ \frac{\beta S^* [p\gamma_A + \eta(1-p)\gamma_I]}{\gamma_I\gamma_A}. \]""",
        (r"p\gamma_A +", r"p\gamma_I +"),
    ),
    "stages in another order": Pasted(
        CARRIERS,
        r"""V^{-1} = \begin{pmatrix} 1/\kappa & 0 & 0 \\ (1-p)/\gamma_A & 1/\gamma_A & 0 \\
        p/\gamma_I & 0 & 1/\gamma_I \end{pmatrix} \\
        R_0 = \rho(FV^{-1}) = \beta S^* (p/\gamma_I + (1-p)\eta/\gamma_A)""",
        (r"p/\gamma_I & 0", r"p/\gamma_A & 0"),
    ),
    "equilibrium": Pasted(
        CHOLERA,
        r"""The disease-free equilibrium is $E_0 = (S^0, I^0, B^0) = (N, 0, 0)$. Therefore
        \[ \mathcal{R}_0 = \underbrace{\frac{\beta_h S^0}{\gamma}}_{\text{direct}}
           + \underbrace{\frac{\beta_e \xi S^0}{\kappa\delta\gamma}}_{\text{water}}. \]""",
        (r"\kappa\delta", r"\delta"),
    ),
    "special case": Pasted(
        CHOLERA,
        r"""In all, $R_0 = \frac{N}{\gamma}(\beta_h + \frac{\beta_e\xi}{\kappa\delta})$. When
        $\xi = 0$, this reduces to $R_0 = \beta_h N/\gamma$.""",
        (r"\beta_e\xi", r"2\beta_e\xi"),
    ),
    "trace and determinant": Pasted(
        GROUPS,
        r"""G = \begin{bmatrix} \beta_{11}/\gamma_1 & \beta_{12}/\gamma_2 \\
        \beta_{21}/\gamma_1 & \beta_{22}/\gamma_2 \end{bmatrix} \\
        \det G = \frac{\beta_{11}\beta_{22} - \beta_{12}\beta_{21}}{\gamma_1\gamma_2} \\
        R_0 = \frac{\mathrm{tr}\, G}{2} + \sqrt{\frac{(\mathrm{tr}\, G)^2}{4} - \det G}""",
        (r"- \beta_{12}\beta_{21}", r"+ \beta_{12}\beta_{21}"),
    ),
    "rank one": Pasted(
        THREE_GROUPS,
        r"""R_0 = \rho\left( \frac{1}{\gamma} \begin{pmatrix} a_1 \\ a_2 \\ a_3 \end{pmatrix}
        \begin{pmatrix} c_1 & c_2 & c_3 \end{pmatrix} \right) = \frac1\gamma \sum_{i=1}^3 a_i c_i""",
        ("c_2 &", "c_1 &"),
    ),
    "value at zero": Pasted(
        MOSQUITO,
        r"The offspring number is $\mathcal{N} = \dfrac{q \nu f_M(0)}{(\nu + \mu_L)\mu_F}$.",
        (r"q \nu", r"\nu"),
    ),
    "raised infinity": Pasted(TICK, r"R_0 = b\, s N_f^{\infty}", (r"b\, s", r"b\, s^2")),
    "fundamental matrix": Pasted(
        BIRD,
        r"""Write $\mathbf{A} = \mathbf{U} + \mathbf{F}$, with
        \[ \mathbf{U} = \begin{pmatrix} 0 & 0 \\ s_j & s_a \end{pmatrix}, \quad
           \mathbf{F} = \begin{pmatrix} 0 & f \\ 0 & 0 \end{pmatrix}. \]
        The fundamental matrix is
        \[ \mathbf{N} = (\mathbf{I} - \mathbf{U})^{-1}
           = \begin{pmatrix} 1 & 0 \\ \frac{s_j}{1-s_a} & \frac{1}{1-s_a} \end{pmatrix}, \]
        and $R_0 = \rho(\mathbf{F}\mathbf{N}) = f s_j/(1-s_a)$.""",
        (r"\frac{1}{1-s_a} \end", r"\frac{s_a}{1-s_a} \end"),
    ),
    "characteristic equation": Pasted(
        BIRD,
        r"\begin{vmatrix} -\lambda & f \\ s_j & s_a - \lambda \end{vmatrix} = \lambda^2 - s_a\lambda - f s_j = 0",
        ("- f s_j", "+ f s_j"),
        "growth_rate",
    ),
    "projection in R": Pasted(
        LESLIE,
        "A <- rbind(c(f1, f2, f3), c(s1, 0, 0), c(0, s2, 0))\nlambda <- Re(eigen(A)$values[1])",
        ("rbind(c(f1, f2", "rbind(c(f2, f1"),
        "growth_rate",
    ),
    "life table": Pasted(
        LESLIE,
        r"$R_0 = \sum_{x=1}^{3} l_x f_x$, where $l_1 = 1$, $l_2 = s_1$ and $l_3 = s_1 s_2$.",
        ("s_1 s_2", "s_2"),
    ),
    "seed bank": Pasted(
        PLANT,
        r"""A seed germinates with probability $sg$ each year, so that
        \[ R_0 = \varphi s g \sum_{t=0}^{\infty} [s(1-g)]^t = \frac{\varphi sg}{1 - s(1-g)}. \]""",
        ("1 - s(1-g)", "1 - sg"),
    ),
    "numbered strains": Pasted(
        STRAINS,
        r"$R_0 = \max(R_0^1, R_0^2)$, where $R_0^1 = \beta_1/\gamma_1$ and $R_0^2 = \beta_2/\gamma_2$",
        (r"\beta_2/", r"\beta_1/"),
    ),
    "range of an index": Pasted(
        STRAINS,
        r"\mathcal R_0 = \max\{\mathcal R_1, \mathcal R_2\}, \quad \mathcal R_i = \frac{\beta_i}{\gamma_i}, \quad i = 1, 2",
        (r"\gamma_i", r"\gamma_1"),
    ),
    "Jacobian": Pasted(
        SEIR,
        r"""F = \left[\frac{\partial \mathcal{F}_i}{\partial x_j}\right] = \begin{pmatrix} 0 & \beta \\ 0 & 0 \end{pmatrix} \\
        V = \begin{pmatrix} \sigma + \mu & 0 \\ -\sigma & \gamma + \mu \end{pmatrix}""",
        (r"0 & \beta", r"\beta & 0"),
    ),
    "above the threshold": Pasted(
        VACCINE, r"The disease persists if $R_0 = \beta(1-p)/(\gamma+d) > 1$.", ("1-p", "p")
    ),
    "growth of an epidemic": Pasted(
        SEIR,
        r"""J = \begin{pmatrix} -\sigma-\mu & \beta \\ \sigma & -\gamma-\mu \end{pmatrix} \\
        r = s(J) = \frac{-(\sigma+\gamma+2\mu) + \sqrt{(\sigma-\gamma)^2 + 4\sigma\beta}}{2}""",
        (r"\sigma & -\gamma", r"\gamma & -\gamma"),
        "growth_rate",
    ),
}
