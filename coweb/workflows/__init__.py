"""Whatever changes records. Each change is atomic and audited."""
