"""Find the stamped lines on one sherd: from its relief, or by the steps of the paper."""
