"""The nightly job and its configuration."""
