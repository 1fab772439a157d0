//! Data files as people have them, through the binary.
