# The example plugins beside PIP. docs/plugins.md says how to build them.
problems: [builtin]
algorithms:
  - mads-pip
  - {name: augmented_lagrangian, extends: augmented-lagrangian/algorithm.yaml}
  - {name: tangent_fit, extends: tangent-fit/algorithm.yaml}
  - name: both
    extends: augmented-lagrangian/algorithm.yaml
    plugins: [../../target/release/augmented_lagrangian, tangent-fit/tangent_fit]
    directions: tangent_fit
seeds: [0, 1, 2]
stop: {max_evaluations: 2000}
