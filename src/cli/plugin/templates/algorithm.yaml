# mads-pip with one component of your own. First: cargo build --release
extends: mads-pip
plugins: [target/release/my_component]
