//! The committed C header is the one that the ABI's source gives.

use std::{env, fs, path::Path};

#[test]
fn the_header_is_current() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let bindings = cbindgen::Builder::new().with_config(config).with_src(root.join("src/abi.rs")).generate();
    let mut header = Vec::new();
    bindings.unwrap().write(&mut header);
    header.extend(include_bytes!("../src/helpers.h"));

    let path = root.join("include/yurt_plugin.h");
    if env::var_os("UPDATE").is_some() {
        fs::write(&path, &header).unwrap();
    }
    assert!(fs::read(&path).unwrap() == header, "run `UPDATE=1 cargo test -p yurt-plugins --test header`");
}
