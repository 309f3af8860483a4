//! Problem files, algorithm files, formulas and NOMAD files for yurt.
