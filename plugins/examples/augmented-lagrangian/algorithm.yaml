# mads-pip with an augmented Lagrangian in place of PIP. First: cargo build --release -p augmented-lagrangian
extends: mads-pip
plugins: [../../../target/release/augmented_lagrangian]
constraints: augmented_lagrangian
