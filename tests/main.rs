//! Tests of the whole product: the library and the command line.

mod docs;
