"""Pure physics: water, Kv, valve curves and cavitation."""
