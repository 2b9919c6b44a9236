"""skymill and its peers on the same rows. Run benches/compare.sh."""
