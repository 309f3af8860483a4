"""The lightest coil spring that is soft, strong and quick enough, from a function that plays the simulator.

The problem is the tension spring of Arora's "Introduction to Optimum Design", with a whole number of coils.
Install the package with `pip install ./python`, and run this with `python examples/spring.py`.
"""

import numpy as np
from numpy.typing import NDArray

import yurt

LEAST_VOLUME = 0.012666
"""With 11 coils, a wire of 0.0519 and a coil of 0.3617 inches."""


def simulate(x: NDArray[np.float64]) -> tuple[float, list[float]]:
    """The wire's volume over π²/4, and each requirement as a ratio that must be at most 1."""
    wire, coil, turns = x
    deflection = coil**3 * turns / (71785 * wire**4)
    stress = (4 * coil**2 - wire * coil) / (12566 * wire**3 * (coil - wire)) + 1 / (5108 * wire**2)
    frequency = 140.45 * wire / (coil**2 * turns)
    return (turns + 2) * coil * wire**2, [1 / deflection, stress, 1 / frequency, (wire + coil) / 1.5]


def design(progress: bool = False) -> yurt.Result:
    """Optimizes the spring."""
    return yurt.minimize(
        simulate,
        x0=[0.1, 0.8, 10],
        names=["wire", "coil", "turns"],
        bounds=[(0.05, 0.2), (0.25, 1.3), (2, 15)],
        integrality=[False, False, True],
        constraints=yurt.Returned(ub=1, names=["deflection", "stress", "frequency", "diameter"]),
        max_evaluations=1000,
        progress=progress,
    )


if __name__ == "__main__":
    result = design(progress=True)
    print(f"volume {result.fun:.6f} at {result.x}; the least is {LEAST_VOLUME}")
    for constraint in result.constraints:
        print(f"{constraint['name']:<11} slack {constraint['slack']:.3g}")
