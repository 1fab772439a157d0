//! Where results are written, and how the process ends.
