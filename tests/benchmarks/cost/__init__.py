"""What the gateway costs, each figure beside a yardstick measured in the same run."""
